"""What the open quotes would do to the book if all were made."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from cockpit.core.lights import worst_light
from cockpit.core.parameters.steering import Policy
from cockpit.core.regulatory import binding_rwa
from cockpit.errors import InputError
from cockpit.features.limits import Touched
from cockpit.features.pricing.booking import all_parts, limits_after
from cockpit.features.pricing.clients import has_loan
from cockpit.features.pricing.context import context_of
from cockpit.features.pricing.deal import Deal
from cockpit.features.pricing.quote import Quote, price
from cockpit.features.pricing.remedies import rounded_up
from cockpit.features.pricing.risk import change_of
from cockpit.features.pricing.saved import SavedQuote
from cockpit.features.pricing.tables import comparison_row, price_columns
from cockpit.lazy import lazy
from cockpit.presentation.measures import label_of
from cockpit.presentation.table import STATUS, Column, Table, column
from cockpit.text import Message, t
from cockpit.workspace.view import RunView


@dataclass(frozen=True)
class JointEffect:
    """What the deals together add to the book, in the run's currency."""

    exposure: float
    expected_loss: float
    capital: float  # risk capital, at the run's multiplier
    capital_one_by_one: float
    regulatory_capital: float
    limits: Touched


def joint_effect(view: RunView, policy: Policy, quotes: Sequence[Quote]) -> JointEffect:
    """Deals with one client default together: at the worst of their PDs, in the sector of the largest."""
    by_client: defaultdict[object, list[Quote]] = defaultdict(list)
    for quote in quotes:
        by_client[quote.borrower.obligor].append(quote)
    settled = [quote for each in by_client.values() for quote in _as_one_client(each)]
    return JointEffect(
        **change_of(view, all_parts(settled)),
        capital_one_by_one=sum(quote.change["capital"] for quote in quotes),
        regulatory_capital=_added_regulatory_capital(view, settled),
        limits=limits_after(view, policy, settled),
    )


def _as_one_client(quotes: list[Quote]) -> list[Quote]:
    if len(quotes) == 1:
        return quotes
    worst = max(quotes, key=lambda quote: quote.deal.loan.pd).deal
    sector = max(quotes, key=lambda quote: quote.exposure).deal.loan.sector
    group = next(filter(None, (quote.deal.loan.group for quote in quotes)), "")

    def settled(deal: Deal) -> Deal:
        loan = replace(deal.loan, pd=worst.loan.pd, rating=worst.loan.rating, sector=sector, group=group)
        return replace(deal, loan=loan, rated=worst.rated)

    return [replace(quote, deal=settled(quote.deal)) for quote in quotes]


def _added_regulatory_capital(view: RunView, quotes: Sequence[Quote]) -> float:
    settings, before = view.parameters.regulatory, context_of(view).rwa
    irb, standardised = before
    for quote in quotes:
        irb += quote.regulatory.irb_rwa
        standardised += quote.regulatory.standardised_rwa
        if old := quote.deal.replaces:
            irb -= old.irb_rwa
            standardised -= old.standardised_rwa
    return settings.capital_ratio * (
        binding_rwa(irb, standardised, settings) - binding_rwa(*before, settings)
    )


@dataclass(frozen=True)
class Pipeline:
    view: RunView
    policy: Policy
    priced: list[tuple[SavedQuote, Quote]]
    left_out: list[tuple[SavedQuote, str]]  # with the reason

    @lazy
    def effect(self) -> JointEffect:
        return joint_effect(self.view, self.policy, [quote for _, quote in self.priced])


def reprice(view: RunView, policy: Policy, saved: Sequence[SavedQuote]) -> Pipeline:
    """The open quotes on this run. Of several for one loan of the book, the newest counts."""
    pipeline, replaced = Pipeline(view, policy, [], []), set()
    for each in (each for each in saved if each.is_open):
        try:
            if each.body["currency"] != view.currency:
                raise InputError(Message("It was quoted in another currency than this book's."))
            if _has_lost_its_loan(view, each):
                raise InputError(Message("The loan that it reviews has left the book."))
            quote = price(view, each.fields, policy, basis=each.body["basis"])
            if loan := quote.deal.replaces:
                if loan.position in replaced:
                    raise InputError(Message("There is a newer quote for the same loan."))
                replaced.add(loan.position)
        except InputError as error:
            may_name = view.hide_names and any(fault.field for fault in error.faults)
            reason = t("It cannot be priced on this run.") if may_name else str(error)
            pipeline.left_out.append((each, reason))
        else:
            pipeline.priced.append((each, quote))
    return pipeline


def _has_lost_its_loan(view: RunView, saved: SavedQuote) -> bool:
    number = saved.fields.get("transaction")
    # Older quotes do not say whether the book had their loan.
    is_review = saved.body.get("is_review", saved.run_id != view.run.id)
    return bool(number and is_review and not has_loan(view, number))


def effect_table(view: RunView, effect: JointEffect) -> Table:
    results = view.results
    today = {
        "exposure": results.exposure,
        "expected_loss": results.expected_loss,
        "capital": results.risk_capital,
        "regulatory_capital": view.parameters.regulatory.capital_ratio
        * binding_rwa(*context_of(view).rwa, view.parameters.regulatory),
    }
    rows = pd.DataFrame(
        [(label_of(key), value, getattr(effect, key)) for key, value in today.items()],
        columns=["measure", "before", "added"],
    )
    rows["after"], rows["change"] = (
        rows["before"] + rows["added"],
        rows["added"] / rows["before"].replace(0, math.nan),
    )
    columns = [
        Column("measure", t("Measure")),
        Column("before", t("The book today"), "amount"),
        Column("added", t("Pipeline"), "amount"),
        Column("after", t("Together"), "amount"),
        Column("change", t("Change"), "change2"),
    ]
    return Table(t("If every deal is made"), columns, rows, view.currency)


def client_label(view: RunView, saved: SavedQuote) -> str:
    if view.hide_names:
        return t("Quote {id}", id=saved.id)
    return str(saved.body["name"] or saved.fields.get("client") or t("New client"))


def open_table(view: RunView, pipeline: Pipeline) -> Table:
    """The open quotes at this run's figures. The rows carry an `id` to link by."""
    records = [comparison_row(quote) | _who(view, saved) for saved, quote in pipeline.priced]
    columns = [
        Column("status", t("Status"), STATUS),
        Column("client", t("Client"), link="address"),
        Column("terms", t("Product")),
        *map(column, ("exposure", "interest_rate")),
        *_prices(records),
        *map(column, ("marginal_capital", "raroc", "economic_profit")),
        Column("user", t("Quoted by")),
        Column("day", t("Quoted on"), "date"),
    ]
    rows = pd.DataFrame(records, columns=["id", *(each.key for each in columns)])
    note = t("Priced again on the run shown, one deal at a time.") if len(rows) else ""
    return Table(t("Deals in the pipeline"), columns, rows, view.currency, note=note)


def archive_table(view: RunView, saved: Sequence[SavedQuote]) -> Table:
    """Every saved quote, with its figures as quoted."""
    figures = ("exposure", "raroc")
    records = [
        _who(view, each)
        | {key: each.figures[key] for key in figures}
        | {key: rounded_up(each.figures.get(key)) for key in ("required_rate", "required_commitment_fee")}
        | {"status": worst_light(each.figures["lights"]), "run": each.run_id}
        | {"currency": each.body["currency"], "open": _standing(each)}
        for each in saved
    ]
    columns = [
        Column("status", t("Status"), STATUS),
        Column("client", t("Client"), link="address"),
        column("currency"),
        column("exposure"),
        *_prices(records),
        column("raroc"),
        Column("user", t("Quoted by")),
        Column("day", t("Quoted on"), "date"),
        Column("run", t("Run")),
        Column("open", t("In the pipeline")),
    ]
    rows = pd.DataFrame(records, columns=["id", *(each.key for each in columns)])
    return Table(t("Every saved quote, as quoted"), columns, rows.astype(dict.fromkeys(figures, float)))


def _prices(records: Sequence[Mapping[str, Any]]) -> list[Column]:
    """The commitment fee has a column only if some line has nothing drawn."""
    rate, fee = price_columns()
    return [rate] if all(math.isnan(record[fee.key]) for record in records) else [rate, fee]


def _standing(saved: SavedQuote) -> str:
    if saved.replaced_by:
        return t("Replaced")
    return t("Yes") if saved.is_open else t("No")


def _who(view: RunView, saved: SavedQuote) -> dict[str, object]:
    return {
        "id": saved.id,
        "client": client_label(view, saved),
        "user": saved.user,
        "day": saved.quoted.date(),
    }
