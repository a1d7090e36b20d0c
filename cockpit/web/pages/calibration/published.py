"""The published runs as a history: a backtest of the PDs, and a transition matrix to adopt."""

from collections.abc import Iterator
from typing import Any

from dash import Input, Output, State, dcc, html, no_update, set_props

from cockpit.errors import InputError
from cockpit.features.backtest import tables, transitions
from cockpit.features.backtest.study import STUDY, backtest_request
from cockpit.features.changes.history import history
from cockpit.model.portfolio import Floats
from cockpit.text import Message, mark, t
from cockpit.web import components as ui
from cockpit.web.pages.calibration import form
from cockpit.web.pages.calibration.page import PAGE, Builders, PartTables, Query, choice
from cockpit.web.visit import Visit
from cockpit.workspace.study import Json
from cockpit.workspace.view import RunView
from cockpit.workspace.working_parameters import save_working_copy, working_copy

_DEFAULT_RATES = {"scale": mark("The scale's PDs"), "observed": mark("As observed")}
_LIGHTS = {"green": "success", "amber": "warning", "red": "error"}


def _request(visit: Visit) -> Json:
    return backtest_request(history(visit.store.runs.list(), visit.summary) if visit.summary else [])


def _stored(visit: Visit, view: RunView, request: Json) -> Json:
    if (result := visit.store.studies.get(view.run.id, STUDY.kind, request)) is None:
        raise InputError(Message("This table is no longer there."), Message("Reload the page."))
    return result


def _takes_observed(query: Query) -> bool:
    return choice(query, "rates", _DEFAULT_RATES) == "observed"


def _matrix(view: RunView, result: Json, *, observed: bool) -> Floats:
    return transitions.estimated_matrix(result, view.tables.ratings, own_defaults=observed)


def _builders(visit: Visit, query: Query) -> Builders:
    result = _stored(visit, visit.view, _request(visit))
    return {
        "backtest": lambda: tables.backtest_table(result),
        "matrix": lambda: transitions.transition_table(
            result, _matrix(visit.view, result, observed=_takes_observed(query))
        ),
    }


_TABLES = PartTables("published", _builders)


def layout(visit: Visit) -> Iterator[Any]:
    request = _request(visit)
    if len(runs := request["runs"]) < 2:
        text = t(
            "A backtest needs two published runs whose books have as-of dates at least four weeks apart. "
            "Load and publish earlier books to build that history."
        )
        yield ui.empty_state(text, action=ui.link_button(t("Load a book"), visit.link("/data")))
        return
    about = t(
        "Each client is followed through {n:count} published runs, from {first:date} to {last:date}. Runs "
        "without an as-of date do not count.",
        n=len(runs),
        first=runs[0][1],
        last=runs[-1][1],
    )
    yield html.P(about, className="help")
    yield ui.study(
        visit,
        STUDY.kind,
        request,
        lambda result: html.Div(_results(visit, request, result), className="stack"),
        t("Backtest the PDs and estimate transitions"),
    )


def _results(visit: Visit, request: Json, result: Json) -> list[Any]:
    cautions = [ui.notice(text, kind="warning") for text in tables.backtest_cautions(result)]
    if not result["grades"]:
        text = t("No client can be followed from one run to the next. That takes lasting client numbers.")
        return [*cautions, ui.empty_state(text)]
    light, finding = tables.backtest_finding(result)
    return [
        ui.notice(finding, kind=_LIGHTS[light]) if result["shows_defaults"] else None,
        *cautions,
        ui.chart_card(visit, tables.backtest_chart(result)),
        _TABLES.card(visit, "backtest"),
        _matrix_card(visit, request, result) if result["ratings"] else None,
    ]


def _matrix_card(visit: Visit, request: Json, result: Json) -> html.Section:
    copy, observed = working_copy(visit.store, demo=visit.is_demo), _takes_observed(visit.query)
    options = {key: t(label) for key, label in _DEFAULT_RATES.items()}
    rates = ui.filter_segments("rates", t("Default rates"), options, choice(visit.query, "rates", options))
    question = t("Replace the transition matrix of the parameters?") if copy.parameters.migration else ""
    seen = {"version": copy.version, "run": visit.view.run.id, "request": request, "observed": observed}
    cautions = transitions.transition_cautions(result, copy.parameters)
    return ui.card(
        t("One-year transitions"),
        ui.notice(*map(html.Div, cautions), kind="warning") if cautions else None,
        _TABLES.show(visit, "matrix"),
        ui.row(ui.button(t("Adopt this matrix"), "transitions-adopt", icon="check2", ask=question)),
        html.Div(id="transitions-adopted", role="status"),
        dcc.Store("transitions-seen", data=seen),
        help=t(
            "A few years' defaults follow the cycle, so the scale's PDs usually make the better last column."
        ),
        actions=[rates, _TABLES.download(visit, "matrix")],
    )


@PAGE.callback(
    Output("transitions-adopted", "children"),
    Input("transitions-adopt", "n_clicks"),
    State("transitions-seen", "data"),
    prevent_initial_call=True,
)
def adopt(visit: Visit, clicks: int | None, seen: dict[str, Any]) -> Any:
    def adopted() -> list[Any]:
        view, request, observed = visit.view_of(seen["run"]), seen["request"], seen["observed"]
        demo, result = view.run.book.info.is_demo, _stored(visit, view, request)
        parameters = transitions.with_matrix(
            working_copy(visit.store, demo=demo).parameters,
            result,
            _matrix(view, result, observed=observed),
            request,
            own_defaults=observed,
            is_demo=demo,
        )
        version = save_working_copy(visit.store, parameters, seen["version"], visit.user.name, demo=demo)
        set_props("transitions-seen", {"data": seen | {"version": version}})
        address = visit.link("/migration", tab="edit")
        link = html.A(t("Review and compute them"), href=address, className="in-app")
        return [ui.notice(t("Saved in the parameters. No run has changed."), " ", link, kind="success")]

    return form.guarded(adopted) if clicks else no_update
