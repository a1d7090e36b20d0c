"""The funding curve, CCFs by rating and cumulative PDs, in every form that parameters take."""

import numpy as np
import pytest

from cockpit.core.parameters import Parameters
from cockpit.core.term_structure import TermStructure
from cockpit.errors import InputError
from cockpit.intake.forms.parameters import form_of, parameters_of
from cockpit.intake.parameters import read_parameters, write_parameters
from cockpit.text.locale import Locale, use_locale
from tests.helpers.steering_books import view_of

PARAMETERS = Parameters.from_dict(
    {
        "model": {"currency": "CHF"},
        "pricing": {"tax_rate": 0.2, "funding_curve": {0.25: -0.001, 1: 0.01, 10: 0.025}},
        "ratings": {"1": 0.001, "2": 0.02},
        "cumulative_pds": {"1": {0.5: 0.0004, 1: 0.001, 6: 0.012}, "2": {1: 0.02, 2: 0.045}},
        "ccf": {"1": 0.7, "2": 0.01},
        "collateral": {"House": {"lgd": 0.2, "haircut": 0.3, "secured_lgd": 0.05}, "Goods": {"lgd": 0.4}},
    }
)


def read(tmp_path, name, text, **options):
    (tmp_path / name).write_text(text, encoding="utf-8")
    return read_parameters(tmp_path / name, **options)


@pytest.mark.parametrize("language", ["en", "de"])
@pytest.mark.parametrize("kind", ["toml", "xlsx"])
def test_they_come_back_from_a_file(tmp_path, kind, language):
    path, notices = tmp_path / f"parameters.{kind}", []
    with use_locale(Locale(language=language)):
        path.write_bytes(write_parameters(PARAMETERS, kind))
    assert read_parameters(path, notices=notices) == PARAMETERS
    assert notices == []


def test_they_come_back_from_the_form():
    form = form_of(PARAMETERS)
    assert parameters_of(form, PARAMETERS) == PARAMETERS
    form.rows["funding_curve"][:] = [{"id": "n", "name": "6M", "rate": "1.5"}]
    assert parameters_of(form, PARAMETERS).pricing.funding_curve == {"0.5": 0.015}
    form.rows["cumulative_pds"][1]["5"] = "3"
    with pytest.raises(InputError, match=r"Cumulative PDs, row 2.*over 5 years is below"):
        parameters_of(form, PARAMETERS)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("curve.toml", "[pricing.funding_curve]\n5 = 0.02\n0.5 = 0.01\n"),
        ("curve.csv", "Years,Funding rate\n0.5,1%\n5,2%\n"),
        ("curve.csv", "Tenor,Rate (%)\n6M,1\n5Y,2\n"),
        ("curve.csv", "Laufzeit (Monate);Refinanzierungssatz\n6;1,0%\n60;2,0%\n"),
    ],
)
def test_a_curve_alone_keeps_the_other_pricing_settings(tmp_path, name, text):
    pricing = read(tmp_path, name, text, base=PARAMETERS).pricing
    assert (pricing.funding_curve, pricing.tax_rate) == ({"0.5": 0.01, "5": 0.02}, 0.2)


def test_cumulative_pds_as_they_are_published(tmp_path):
    text = "Rating,Years,,\n,1,2,5\nStrong,0.00,0.05,0.40\nFair,0.30,0.80,2.50\nWeak,5.00,11.00,22.00\n"
    notices = []
    terms = TermStructure.of(read(tmp_path, "rates.csv", text, notices=notices))
    assert "read as percentages" in str(notices[0])
    assert terms.cumulative_pd([0, 0.003, 0.05], 5) == pytest.approx([0.004, 0.025, 0.22])
    # The hazard is constant between two of the table's years, and after the last.
    survival = 0.89 * (0.78 / 0.89) ** (np.array([1, 8]) / 3)
    assert terms.cumulative_pd(0.05, [3, 10]) == pytest.approx(1 - survival)


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"pricing": {"funding_curve": {"soon": 0.01}}}, "'soon' is not a term"),
        ({"pricing": {"funding_curve": {"1": 2.5}}}, "Rates are fractions"),
        ({"pricing": {"funding_curve": {"1": 0.01, "12M": 0.02}}}, "appears twice"),
        ({"cumulative_pds": {"A": {"2": 0.01}}}, "need the first year"),
        ({"cumulative_pds": {"A": {"1": 0, "2": 0.01}}}, "No rating has a PD"),
        ({"ratings": {"A": 0.01}, "ccf": {"B": 0.5}}, "The rating 'B' is unknown"),
    ],
)
def test_bad_tables_are_refused(tables, message):
    with pytest.raises(InputError, match=message):
        Parameters.from_dict(tables)


def test_a_line_takes_its_own_ccf_or_its_ratings_or_40_percent():
    line = {"exposure": np.nan, "drawn": 0.0, "limit": 100.0, "pd": np.nan}
    rows = [
        line | own for own in ({"rating": "A", "ccf": 0.9}, {"rating": "a"}, {"pd": 0.002}, {"rating": "B"})
    ]
    view = view_of(rows, ratings={"A": 0.001, "B": 0.05}, ccf={"A": 0.75})
    assert view.loans.sort_values("row")["exposure"].tolist() == [90, 75, 75, 40]
    assert any(
        "40% of the undrawn limit is drawn at default, for 1 " in str(each) for each in view.results.notices
    )
