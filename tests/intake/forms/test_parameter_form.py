from dataclasses import replace

import pytest

from cockpit.core.parameters import Parameters
from cockpit.demo import demo_parameters
from cockpit.errors import InputError
from cockpit.intake.forms.parameters import form_of, parameters_of, realigned
from cockpit.text import Locale, use_locale

SMALL = Parameters.from_dict(
    {
        "ratings": {"A": 0.001 / 3, "B": 0.02},
        "sectors": {"X": 0.3, "Y": 2 / 7, "Z": 0.5},
        "correlation": {"pairs": [["X", "Y", 1 / 3], ["Y", "Z", 0.6]]},
        "pricing": {"capm": {"risk_free_rate": 0.01, "market_return": 0.06, "equity_beta": 1.2}},
    }
)


@pytest.mark.parametrize("numbers", ["en", "ch", "de"])
@pytest.mark.parametrize("parameters", [demo_parameters(), SMALL, Parameters()])
def test_an_untouched_form_changes_no_digit(parameters, numbers):
    with use_locale(Locale("en", numbers)):
        assert parameters_of(form_of(parameters), parameters).to_dict() == parameters.to_dict()


def test_rates_are_typed_in_percent():
    form = form_of(SMALL)
    form.rows["ratings"][1]["pd"] = "0,5"
    form.rows["collateral"].append({"id": "new", "name": "Cash", "lgd": "1 %", "volatility": ""})
    form.settings.update({"model.confidence": "99.97", "pricing.capm.equity_beta": "1.5"})
    edited = parameters_of(form, SMALL)
    assert (edited.ratings["B"], edited.collateral["Cash"].lgd, edited.confidence) == (0.005, 0.01, 0.9997)
    assert edited.hurdle_rate == pytest.approx(0.085)


def test_correlations_follow_a_sector_that_is_renamed_added_or_removed():
    form = form_of(SMALL)
    sectors = form.rows["sectors"]
    sectors[:] = [sectors[1] | {"name": "Why"}, {"id": "new", "name": "N", "sensitivity": "0.1"}, sectors[2]]
    form = replace(form, correlations=realigned(form.correlations, sectors))
    form.correlations[2]["new"] = "-0.2"
    assert parameters_of(form, SMALL).correlation.pairs == (("Why", "Z", 0.6), ("N", "Z", -0.2))


def test_every_fault_names_its_table_row_and_column():
    form = form_of(SMALL)
    form.rows["ratings"][1]["pd"] = "150"
    form.rows["sectors"][0]["sensitivity"] = ""
    form.rows["collateral"].append({"id": "new", "name": "Cash", "lgd": "low"})
    form.correlations[2]["r0"] = "1.1"
    form.settings.update({"model.confidence": "0.999", "pricing.capm.market_return": ""})
    with pytest.raises(InputError) as raised:
        parameters_of(form, SMALL)
    found = {fault.place: str(fault) for fault in raised.value.faults}
    assert set(found) == {
        "Ratings, row 2, B · PD",
        "Sectors, row 1, X · Sensitivity",
        "Collateral, row 1, Cash · LGD",
        "Correlations, row 3, Z / X",
        "Confidence level",
        "Market return",
    }
    assert found["Ratings, row 2, B · PD"].endswith("150% is out of range. Enter at most 100%.")
    assert found["Confidence level"].endswith("0.999% is out of range. Enter at least 50%.")


@pytest.mark.parametrize(
    ("name", "right", "wrong"), [("tier1", "CHF", "EUR"), ("retail.most_total", "EUR", "CHF")]
)
def test_an_amount_must_be_in_its_fields_currency(name, right, wrong):
    form = form_of(base := SMALL.with_model(currency="CHF"))
    form.settings[f"regulatory.{name}"] = f"{right} 2 m"
    assert "2000000" in str(parameters_of(form, base).to_dict()["regulatory"])
    form.settings[f"regulatory.{name}"] = f"{wrong} 2 m"
    with pytest.raises(InputError, match=f"this field is in {right}"):
        parameters_of(form, base)
