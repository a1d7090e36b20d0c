"""A stress test survives its file and its form, and faults are placed."""

import pytest

from cockpit.core.stress import StressTest
from cockpit.errors import InputError
from cockpit.intake.forms.stress import form_of, stress_test_of
from cockpit.intake.parameters.stress_file import read_stress_test, write_stress_test
from cockpit.text import Locale, use_locale

TEST = StressTest.from_dict(
    {
        "name": "Zürich",
        "factors": {"Hotels": -1.7507, "all_sectors": 0.4321, "Quiet": 0, "Worst": -10},
        "riskiest_sector": -2.3263,
        "funding_shift": -0.0125,
        "shocks": [
            {"column": "client", "values": [1001, "X"], "default": True},
            {
                "largest": 2500,
                "downgrade": 2,
                "pd_multiplier": 1.125,
                "lgd_addon": 0.07,
                "sensitivity_addon": 0.1,
            },
        ],
    }
)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_file_gives_the_test_back(tmp_path, encoding):
    path = tmp_path / "test.toml"
    path.write_text(write_stress_test(TEST).decode(), encoding=encoding, newline="\r\n")
    assert read_stress_test(path) == TEST


@pytest.mark.parametrize("numbers", ["en", "de", "ch"])
def test_a_form_gives_the_test_back(numbers):
    with use_locale(Locale("en", numbers)):
        form = form_of(TEST)
        assert form["factors"][0] == {"sector": "sector:Hotels", "side": "worst", "years": "25"}
        assert stress_test_of(form).assumptions == TEST.assumptions


@pytest.mark.parametrize(
    ("content", "fault"),
    [
        ("", "holds no stress test"),
        ("all_sectors = true", "all_sectors: 'True' is not valid"),
        ("all_sectors = -25", "Enter at least -10"),
        ("funding_shift = 1", "Rates are fractions"),
        ("[[shocks]]\nlgd_addon = 10", "shocks.1.lgd_addon: 10 is out of range"),
        ("[[shocks]]\npd_multipler = 2", "Did you mean 'pd_multiplier'"),
        ("[[shocks]]\ncolumn = 'sector'", "both a column and its values"),
        ("[[shocks]]\ndefault = true", "default the whole book"),
        ("[factors]\nA = -1\na = -2", "the same name"),
    ],
)
def test_a_faulty_file_is_refused(tmp_path, content, fault):
    path = tmp_path / "test.toml"
    path.write_text(content)
    with pytest.raises(InputError, match=fault):
        read_stress_test(path)


def test_a_forms_faults_carry_its_labels():
    form = {
        "test": [{"name": "x", "funding_shift": "100"}],
        "factors": [{"sector": "all_sectors", "years": "-2"}],
        "shocks": [{"pd_multiplier": "50%", "lgd_addon": "150", "downgrade": "1.5"}],
    }
    with pytest.raises(InputError) as refusal:
        stress_test_of(form)
    assert {fault.field for fault in refusal.value.faults} == {
        "Economy, line 1",
        "Funding rate plus",
        "Shock 1, PD times",
        "Shock 1, LGD plus",
        "Shock 1, Downgrade",
    }
