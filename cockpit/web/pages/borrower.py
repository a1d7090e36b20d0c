"""A second opinion on one borrower, beside its internal rating."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

from dash import ALL, Input, Output, State, dcc, html

from cockpit.core.parameters import Parameters
from cockpit.errors import Fault, InputError
from cockpit.features.borrower import tables
from cockpit.features.borrower.charts import pd_curves
from cockpit.features.borrower.facts import CDS_TERMS, FIELDS, read_facts, read_number
from cockpit.features.borrower.review import (
    INTERNAL,
    VERDICTS,
    Bank,
    JudgedOpinion,
    Review,
    deal_years,
    internal_rating,
    review,
)
from cockpit.presentation.table import Table
from cockpit.store import Role
from cockpit.text import mark, show, t
from cockpit.web import components as ui
from cockpit.web.components import amounts
from cockpit.web.components.tags import attributes
from cockpit.web.page import Page
from cockpit.web.pages.deal.controls import in_book
from cockpit.web.visit import CONTEXT, Visit

PAGE = Page("/borrower", mark("Borrower"), "building-check", None, role=Role.OFFICER)
Texts = Mapping[str, str]

_FORM = {"form": "borrower", "field": ALL}
_UNITS = {"rate": "%", "price": "%"}
_BOND = ("bond_price", "bond_coupon", "bond_years")
_SETTINGS = list(FIELDS)[list(FIELDS).index("recovery") :]
_HELP = {
    "sharpe_ratio": mark("Such as 0.2. Makes the PDs real-world."),
    "rate_curve": mark("Such as 1: 0.5%; 5: 1.2%; 10: 1.6%"),
    "mapping": mark("Your own, for KMV. Such as 1: 8%; 3: 0.9%; 6: 0.04%"),
}
_EXPLANATIONS = {
    "main": "",
    "barriers": mark(
        "The firm defaults as soon as its assets touch a barrier. The last three models allow that the "
        "lender cannot see the barrier, the assets, or either."
    ),
    "intensities": mark("Other shapes for the same CDS quotes, or for the bond's price."),
}


def _bank(visit: Visit) -> Bank:
    if visit.summary is None:
        return Bank.of(Parameters())
    view = visit.view
    bank: Bank = view.remember(Bank, lambda: Bank.of(view.parameters, view))
    return bank


def _currency(visit: Visit, texts: Texts) -> str:
    return texts.get("currency") or (visit.view.currency if visit.summary else "")


def _reader(key: str, currency: str) -> amounts.Reader:
    return partial(read_number, key, currency=currency)


def _to_address(texts: Texts, currency: str) -> dict[str, str]:
    def neutral(key: str, text: str) -> str:
        if FIELDS[key].kind == "amount":
            return amounts.amount_to_address(text, _reader(key, currency))
        if FIELDS[key].kind == "bp" and "%" not in text:
            return amounts.amount_to_address(text, lambda quote: 1e4 * read_number(key, quote))
        return amounts.decimal_to_address(text)

    return {key: neutral(key, text) if key in FIELDS else text for key, text in texts.items()}


def _from_address(key: str, text: str) -> str:
    if FIELDS[key].kind == "amount":
        return amounts.amount_from_address(text, thousands=key != "share_price")
    return text if FIELDS[key].kind == "bp" else amounts.decimal_from_address(text)


def _client_name(visit: Visit, texts: Texts) -> Any:
    if visit.summary and (client := in_book(visit.view, texts)[0]):
        address = ui.client_address(visit, client.largest.client)
        return html.A(client.largest.name, href=address, className="in-app")
    return visit.naming.text(texts.get("name") or texts.get("client", ""))


def _review(visit: Visit, texts: Texts) -> Review:
    bank = _bank(visit)
    rated = internal_rating(texts, bank, visit.view if visit.summary else None, percent=True)
    return review(
        read_facts(texts, percent=True, currency=_currency(visit, texts)), bank, rated, deal_years(texts)
    )


@ui.table_source(PAGE, "second-opinions")
def opinions(visit: Visit, texts: Texts, group: str) -> Table:
    reviewed, (title, keys) = _review(visit, texts), tables.GROUPS[group]
    return tables.opinion_table(reviewed, t(title), reviewed.among(keys))


@ui.table_source(PAGE, "debt-values")
def debt_values(visit: Visit, texts: Texts) -> Table:
    return tables.debt_table(_review(visit, texts))


@PAGE.layout
def layout(visit: Visit) -> list[Any]:
    texts = {key: value for key, value in visit.query.items() if key not in CONTEXT}
    texts |= {key: _from_address(key, text) for key, text in texts.items() if key in FIELDS}
    first, others = _answer(visit, texts)
    # The fold stands outside what the callback replaces, so that it stays open while one types.
    folded = ui.fold(t("Other models"), html.Div(others, id="borrower-others", className="stack"))
    answer = [
        html.Div(first, id="borrower-answer", className="stack"),
        html.Div(folded, id="borrower-fold", hidden=not others),
    ]
    return [
        ui.columns([_form(visit, texts)], answer, widths=(1, 2.55)),
        dcc.Store("borrower-query", data=texts),
    ]


@PAGE.callback(
    Output("borrower-answer", "children"),
    Output("borrower-others", "children"),
    Output("borrower-fold", "hidden"),
    Input(_FORM, "value"),
    State(_FORM, "id"),
    State("borrower-query", "data"),
    prevent_initial_call=True,
)
def answer(
    visit: Visit, values: list[str | None], ids: list[dict[str, str]], query: Texts
) -> tuple[Any, ...]:
    typed = {each["field"]: value or "" for each, value in zip(ids, values, strict=True)}
    texts = {key: value for key, value in {**query, **typed}.items() if value}
    currency = _currency(visit, texts)
    for key, about in FIELDS.items():
        if about.kind == "amount":
            amounts.show_reading(_FORM | {"field": key}, texts.get(key, ""), _reader(key, currency))
    amounts.keep_address_neutral(texts, _to_address(texts, currency))
    first, others = _answer(visit, texts)
    return first, others, not others


PAGE.clientside("cockpit.rememberForm", Input(_FORM, "value"), prevent_initial_call=True)


def _form(visit: Visit, texts: Texts) -> html.Section:
    bank = _bank(visit)
    try:
        usual = {"years": deal_years(texts), "rate": bank.rate}
    except InputError:  # the answer names it
        usual = {}

    def field(key: str) -> Any:
        about = FIELDS[key]
        default = about.default if usual.get(key) is None else usual[key]
        scaled = None if default is None else default * (100 if about.kind == "rate" else 1)
        with_reading = partial(ui.amount_field, read=_reader(key, _currency(visit, texts)))
        build: Callable[..., Any] = with_reading if about.kind == "amount" else ui.text_field
        return build(
            t("{n} y", n=about.term) if about.term else about.label,
            _FORM | {"field": key},
            texts.get(key, ""),
            unit=_UNITS.get(about.kind, ""),
            help=t(_HELP[key]) if key in _HELP else "",
            wide=about.kind == "pairs",
            placeholder="" if scaled is None else show(scaled / 100, "level").removesuffix("%"),
            debounce=350,
        )

    def section(title: str, *keys: str, columns: int = 2) -> list[Any]:
        return [html.H3(title), ui.form_grid(*map(field, keys), columns=columns)]

    return ui.card(
        _client_name(visit, texts) or t("What is known"),
        ui.form_grid(_rating_field(bank, texts), field("years"), field("rate")),
        *section(t("Balance sheet"), "debt", "short_term_debt", "assets", "asset_volatility"),
        *section(t("Share data"), "share_price", "shares", "equity", "equity_volatility"),
        *section(t("CDS quotes in basis points"), *(f"cds_{term}" for term in CDS_TERMS), columns=4),
        ui.fold(
            t("A bond"),
            ui.form_grid(*map(field, _BOND), columns=3),
            open=any(texts.get(key) for key in _BOND),
        ),
        ui.fold(
            t("Model settings"),
            ui.form_grid(*map(field, _SETTINGS)),
            open=any(texts.get(key) for key in _SETTINGS),
        ),
    )


def _rating_field(bank: Bank, texts: Texts) -> html.Label:
    if texts.get("pd") and not texts.get("pd_source"):
        return ui.text_field(
            t("The deal's own PD"), _FORM | {"field": "pd"}, texts["pd"], wide=True, debounce=350
        )
    chosen = texts.get("rating", "")
    options = {"": t("As in the book") if texts.get("client") else t("No rating")}
    options |= {name: f"{name} · {show(pd, 'level')}" for name, pd in bank.scale.items()}
    options.setdefault(chosen, chosen)
    return ui.select_field(t("Internal rating"), _FORM | {"field": "rating"}, options, chosen, wide=True)


def _problems(faults: Sequence[Fault]) -> list[Any]:
    """The faults as errors, but missing fields as mere notes: the form may be half filled in."""
    missing = [ui.notice(f"{each.cause} {each.remedy}") for each in faults if each.kind == "missing"]
    wrong = [
        each.model_copy(update={"field": FIELDS[each.field].label}) if each.field in FIELDS else each
        for each in faults
        if each.kind != "missing"
    ]
    return [ui.faults(wrong), *missing] if wrong else missing


def _answer(visit: Visit, texts: Texts) -> tuple[list[Any], list[Any]]:
    """One opinion for each source of information, and then the models that vary those."""
    try:
        reviewed = _review(visit, texts)
    except InputError as error:
        return _problems(error.faults), []
    parts = _problems(reviewed.faults)
    texts = _to_address(texts, _currency(visit, texts))  # from here on they go into links
    if not reviewed.findings:
        text = t("Enter what you know of the borrower: its balance sheet, shares, CDS quotes or a bond.")
        back = (
            ui.link_button(t("Back to the deal"), visit.link("/deal", **texts))
            if not texts.keys().isdisjoint(("exposure", "limit", "transaction"))
            else None
        )
        return [*parts, ui.empty_state(text, action=back, icon="building-check")], []
    sentence, light = tables.headline(reviewed)
    kind = {"green": "success", "amber": "warning", "red": "error"}.get(light, "info")
    parts += [ui.notice(html.Strong(sentence), kind=kind), _group(visit, reviewed, texts, "main")]
    others = [_group(visit, reviewed, texts, "barriers"), _group(visit, reviewed, texts, "intensities")]
    if firm := reviewed.models.firm:
        distance = ui.kpi(
            t("Distance to default"),
            show(reviewed.models.distance, "number"),
            help=t("KMV's, in standard deviations."),
        )
        parts.append(ui.kpis(*(ui.kpi(*figure) for figure in tables.firm_figures(firm)), distance))
    if reviewed.models.debt_values:
        content = tables.debt_table(reviewed)
        others.append(
            ui.card(content.title, ui.table(content), actions=[debt_values.download(visit, texts=texts)])
        )
    return [*parts, ui.notices(reviewed.notices)], [card for card in others if card]


def _group(visit: Visit, reviewed: Review, texts: Texts, group: str) -> html.Section | None:
    title, keys = tables.GROUPS[group]
    findings = reviewed.among(keys)
    if all(each.key == INTERNAL for each in findings):
        return None
    note = tables.measure_note(findings) if group == "main" else ""
    return ui.card(
        t(title),
        _opinion_table(visit, tables.opinion_table(reviewed, t(title), findings), findings, texts),
        _term_prices(visit, reviewed, findings, texts),
        html.P(note, className="help") if note else None,
        ui.chart(visit, pd_curves(findings, reviewed.years), height=300),
        help=t(_EXPLANATIONS[group]),
        actions=[opinions.download(visit, texts=texts, group=group)],
        id=f"borrower-{group}",
    )


def _opinion_table(visit: Visit, content: Table, findings: Sequence[JudgedOpinion], texts: Texts) -> html.Div:
    """The plain table, with its verdicts as flags and a link to the deal at the end of each row."""
    sides = ["number" if each.is_number else "" for each in content.columns]
    head = [
        html.Th(each.label, title=each.help or None, scope="col", className=side)
        for each, side in zip(content.columns, sides, strict=True)
    ]
    lines = []
    for finding, cells in zip(findings, content.cells(), strict=True):
        line = [html.Td(cell, className=side) for cell, side in zip(cells, sides, strict=True)]
        if finding.verdict:
            line[-1] = html.Td(ui.status(VERDICTS[finding.verdict][1], cells[-1]))
        lines.append(html.Tr([*line, html.Td(_deal_link(visit, finding, texts), className="number")]))
    head.append(html.Th(t("Price the deal"), scope="col", className="number"))
    whole = html.Table([html.Thead(html.Tr(head)), html.Tbody(lines)], className="figures opinions")
    return html.Div(
        whole, className="scroll", tabIndex="0", role="group", **attributes(aria_label=content.title)
    )


def _term_prices(
    visit: Visit, reviewed: Review, findings: Sequence[JudgedOpinion], texts: Texts
) -> html.P | None:
    """Links that price the deal by the whole term's PD, for models that turn riskier only later."""
    later = [each for each in findings if each.verdict == "riskier_later"]
    lead = t(
        "The first year hides the later risk. To match the PD over {years} years, price the deal:",
        years=tables.years_text(reviewed.years),
    )
    parts: list[Any] = []
    for each in later:
        parts += [" ·", f" {each.name} ", _deal_link(visit, reviewed.matched_to_term(each), texts)]
    return html.P([lead, *parts[1:]], className="term-prices") if later else None


def _deal_link(visit: Visit, finding: JudgedOpinion, texts: Texts) -> html.A:
    pd = float(f"{finding.pricing_pd:.3g}")
    changes = {"pd": f"{100 * pd:g}%", "pd_source": finding.source}
    if finding.key == INTERNAL:
        pd, changes = finding.pricing_pd, dict.fromkeys(changes if texts.get("pd_source") else (), "")
    return html.A(
        t("with {pd:level}", pd=pd),
        href=visit.link("/deal", **{**texts, **changes}),
        title=t("Price the deal with this PD: {source}", source=finding.source),
        className="in-app",
    )
