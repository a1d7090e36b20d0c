import pytest

from cockpit.core.book import BookScales
from cockpit.core.compute import compute
from cockpit.core.parameters import Parameters
from cockpit.errors import InputError
from cockpit.features.calibration.changes import ParameterChange
from cockpit.features.changes.attribution import change_between
from cockpit.intake.forms.parameters import form_of, parameters_of
from cockpit.workspace.currency_change import converted
from cockpit.workspace.parameter_differences import differences
from cockpit.workspace.parameters_in_force import BookNames, origins, spelled_out, without_defaults
from cockpit.workspace.recomputing import book_for
from tests.helpers.steering_books import view_of

NAN = float("nan")
BOOK = BookNames(["A", "B"], ["Boat"])


@pytest.mark.parametrize(
    "tables",
    [
        {},
        {"correlation": {"pairs": [["A", "Z", 0.5]]}},
        {"ratings": {"R1": 0.01}, "sectors": {"A": 0.5}, "model": {"default_sensitivity": 0.3}},
    ],
)
def test_defaults_that_are_shown_and_left_alone_stay_defaults(tables):
    base = Parameters.from_dict(tables)
    form = form_of(spelled_out(base, BOOK))
    assert all(form.rows[table] for table in ("ratings", "collateral", "sectors"))
    assert without_defaults(parameters_of(form, base), base, BOOK).to_dict() == tables


def test_each_row_names_its_source():
    parameters = Parameters.from_dict({"ratings": {"R1": 0.01, "R2": 0.05, "BB": 0.0095}})
    sources = origins(parameters, BOOK, BookScales(ratings={"r1": 0.01, "R2": 0.04}))
    assert sources["ratings"] == {"R1": "Book's file", "R2": "Bank", "BB": "Shipped"}
    assert {*sources["collateral"].values(), *sources["sectors"].values()} == {"Shipped"}


def test_another_currency_converts_the_book_tier_1_limits_and_rates():
    tables = {"regulatory": {"tier1": 80}, "limits": [{"column": "sector", "amount": 40}]}
    run = view_of([{}], exchange_rates={"EUR": 0.8, "USD": 0.4}, **tables).run
    euros, _ = converted(run.parameters.with_model(currency="EUR"), run.parameters, "CHF")
    assert euros.exchange_rates == pytest.approx({"USD": 0.5, "CHF": 1.25})
    assert (euros.regulatory.tier1, euros.limits[0].amount) == pytest.approx((100, 50))
    assert compute(book_for(run, euros), euros).results.exposure == pytest.approx(125)
    assert ("Regulatory capital", "Tier 1 capital", "80", "100") in differences(run.parameters, euros)
    with pytest.raises(InputError, match="no rate to convert"):
        converted(run.parameters.with_model(currency="GBP"), run.parameters, "CHF")


def test_a_collateral_table_in_the_files_own_words_is_a_change_of_parameters():
    rows = [{"client": name, "collateral": name, "lgd": NAN} for name in ("Grundpfand", "Boot", "")]
    rows.append({"client": "valued", "collateral": "Grundpfand", "collateral_value": 100.0, "lgd": NAN})
    table = {"Grundpfand": {"lgd": 0.1, "haircut": 0.5}, "Boot": {"lgd": 0.3}, "Blanko": {"lgd": 0.6}}
    steps = change_between(view_of(rows), view_of(rows, collateral=table)).steps["expected_loss"]
    assert steps["parameters"] == pytest.approx(0.1 + 0.3 + 0.6 + 0.35 - (0.2 + 0.45 + 0.45 + 0.3))
    assert steps["collateral"] == 0


def test_a_value_that_calibration_is_to_keep_is_the_runs():
    run = view_of([{"sector": "A"}, {"sector": "B"}], sectors={"A": 0.4, "B": 0.3}).run
    saved = ParameterChange(sectors={"A": 0.1, "B": 0.2}, pairs=[("A", "B", 0.1)]).applied_to(run.parameters)
    undoing = ParameterChange.back_to(run, saved, of_collateral=False)
    again = undoing.overlaid_with(ParameterChange(sectors={"A": 0.15})).applied_to(saved)
    assert (again.sectors, again.correlation.pairs) == ({"A": 0.15, "B": 0.3}, (("A", "B", 0.7),))
