"""A part's figures against plain sums over its loans."""

import numpy as np
import pytest

from cockpit.core.parameters.steering import Benchmarks
from cockpit.errors import InputError
from cockpit.features.concentration import charts, tables
from cockpit.features.overview import findings, summary
from cockpit.features.profitability import earnings
from cockpit.features.regulatory.tables import regulatory_summary, regulatory_table, risk_weight_table
from cockpit.workspace.filter_choices import filter_choices
from cockpit.workspace.part import select, select_some, selection_of
from cockpit.workspace.selection import Selection, SelectionError
from cockpit.workspace.view import RunView
from tests.helpers.steering_books import mixed_rows, view_of

BAND = Benchmarks().raroc


@pytest.fixture(scope="module")
def view():
    rows = [row | {"extra:Desk ~.ü": f"Desk {at % 3}"} for at, row in enumerate(mixed_rows())]
    return view_of([*rows, {"client": "D", "region": "North", "pd": 1.0, "extra:Desk ~.ü": "Desk 0"}])


def part_of(view, *conditions):
    return select(view, selection_of(view, conditions))


def test_values_of_a_column_mean_or_and_columns_mean_and(view):
    part = part_of(view, ("Sector", "a"), ("region", "North"), ("sector", "B"))
    loans = view.loans.query("sector in ['A', 'B'] and region == 'North'")

    assert part.selection_label == "Region: North; Sector: A, B"
    assert (part.total.loans, part.total.clients) == (len(loans), loans["client"].nunique())
    for key in ("exposure", "expected_loss", "ul", "es", "capital"):
        assert getattr(part.total, key) == pytest.approx(loans[key].sum())
        for rows, column in ((part.clients, "client"), (part.by("sector"), "sector")):
            sums = dict(zip(rows["name"], rows[key], strict=True))
            assert sums == pytest.approx(loans.groupby(column)[key].sum().to_dict())
    assert part.total.defaulted_exposure == 100
    assert part.by("sector")["risk_share"].sum() == pytest.approx(loans["capital"].sum() / view.capital.sum())
    assert summary.headline(part)["var"] == view.results.level.var


def test_the_parts_add_up_to_the_bank(view):
    def figures(each):
        heatmap = charts.heatmap(each, "client", "sector", "capital", as_share=True)
        return [
            earnings.profitability(each, "economic").total["economic_profit"],
            earnings.client_table(each, "regulatory", BAND).rows["economic_profit"].sum(),
            earnings.loan_table(each, "economic", BAND).rows["capital"].sum(),
            earnings.segment_table(each, "sector", "economic", BAND).rows["exposure"].sum(),
            regulatory_summary(each).rwa,
            regulatory_table(each).rows["irb_rwa"].sum(),
            risk_weight_table(each).rows["regulatory_capital"].sum(),
            tables.top_clients_table(each).rows["capital"].sum(),
            np.nansum(heatmap.values),
        ]

    north, south = (part_of(view, ("region", name)) for name in ("North", "South"))
    assert np.add(figures(north), figures(south)) == pytest.approx(figures(view))
    assert findings.findings(south)[0].startswith("This part expects to lose")
    assert not findings.defaulted_finding(south)


def test_a_cell_lists_only_selected_loans(view):
    part = part_of(view, ("region", "South"))
    for of_clients in (True, False):
        table = tables.cell_table(part, "sector", "region", 0, 0, of_clients)
        assert table.rows["exposure"].sum() == pytest.approx(table.total["exposure"])


def test_json_has_the_part_and_keeps_the_rest_the_whole_books(view):
    whole, part = summary.summary_json(view), summary.summary_json(part_of(view, ("sector", "C")))
    (line,) = part.pop("contributions")
    assert line == next(each for each in whole.pop("contributions") if each["name"] == "C")
    sums = {key: line[key] for key in ("exposure", "expected_loss", "risk_capital")}
    assert part.pop("selection") == pytest.approx({"loans": 100, **sums})
    assert part == whole


def test_an_address_holds_no_name_and_works_with_names_hidden(view):
    selection = selection_of(view, [("Desk ~.ü", "desk 1"), ("client", "C0"), ("client", "C2")])
    text = selection.to_text()
    assert Selection.from_text(text) == selection
    assert "C0" not in text and text.replace(".", "").replace("~", "").replace("_", "").isalnum()

    hidden = select(RunView(view.run, hide_names=True), selection)
    assert hidden.total == select(view, selection).total and hidden.total.loans == 2
    offered = [name for each in selection.columns for name in filter_choices(hidden, each, ()).values()]
    assert not {"C0", "Desk 1"} & {*offered, *hidden.selection_label.replace(",", "").split()}
    assert hidden.selection_label.endswith(": hidden")


def test_what_cannot_be_meant_is_refused(view):
    for text in ("sector", "sector.Hotels", "exposure.0123456789abcdef", "_zz.0123456789abcdef"):
        with pytest.raises(SelectionError, match="cannot be read"):
            Selection.from_text(text)
    with pytest.raises(InputError, match="Did you mean 'North'"):
        selection_of(view, [("region", "Nort")])
    for column in ("sector", "extra:Gone"):
        with pytest.raises(SelectionError, match="1 not in this run"):
            select_some(view, Selection().with_values(column, ["Shipping"]))
