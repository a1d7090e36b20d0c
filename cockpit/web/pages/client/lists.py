"""The tables on a client's page, each with its download."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from dash import html

from cockpit.core.parameters.steering import Policy
from cockpit.errors import InputError
from cockpit.features.changes.history import visible_runs
from cockpit.features.clients import past, security, tables
from cockpit.features.clients.earnings import RelationshipEarnings, earnings_of
from cockpit.features.clients.relationship import Relationship, find_relationship
from cockpit.features.pricing.quote_list import open_quotes_of
from cockpit.features.profitability.earnings import BASES
from cockpit.lazy import lazy
from cockpit.presentation.parties import PARTY_KINDS
from cockpit.presentation.table import Table
from cockpit.store import Role
from cockpit.text import Message, t
from cockpit.web import components as ui
from cockpit.web.pages.client.page import PAGE
from cockpit.web.visit import Visit
from cockpit.workspace.policy import policy_in_force


@dataclass(frozen=True, eq=False)
class ShownClient:
    """The client or group of one request."""

    visit: Visit
    relationship: Relationship
    basis: str

    @lazy
    def earnings(self) -> RelationshipEarnings:
        return earnings_of(self.relationship, self.basis)

    @lazy
    def policy(self) -> Policy:
        return policy_in_force(self.visit.store, self.visit.view).policy

    def address(self, **query: object) -> str:
        own = {self.relationship.party.kind: self.relationship.key, "basis": self.visit.query.get("basis")}
        return self.visit.link(PAGE.path, **own | query)


def past_of(visit: Visit, kind: str, key: str) -> Table:
    assert visit.summary is not None
    line = past.runs_followed(visible_runs(visit.store, drafts=False), visit.summary)
    return past.past_table(visit.store, line, kind, key)


def _loans(shown: ShownClient) -> Table:
    """For those who may price, a loan leads to its review."""
    table = tables.loans_table(shown.earnings)
    if not shown.visit.can(Role.OFFICER):
        return table
    return table.linked(
        [
            shown.visit.link("/deal", client=client, transaction=number) if number and clients == 1 else ""
            for client, number, clients in zip(
                *(table.rows[key] for key in ("client", "transaction", "clients")), strict=True
            )
        ]
    )


def _quotes(shown: ShownClient) -> Table:
    visit, relationship = shown.visit, shown.relationship
    if not visit.can(Role.OFFICER):
        raise InputError(Message("Your role may not do this."))
    group = relationship.party.value if relationship.is_group else ""
    table = tables.quotes_table(
        open_quotes_of(visit.store, visit.is_demo, set(relationship.loans["client"]), group)
    )
    return table.linked([visit.link("/pipeline", quote=each) for each in table.rows["id"]])


LISTS: dict[str, Callable[[ShownClient], Table]] = {
    "loans": _loans,
    "members": lambda shown: tables.members_table(shown.earnings),
    "margins": lambda shown: tables.margin_table(shown.earnings),
    "past": lambda shown: past_of(shown.visit, shown.relationship.party.kind, shown.relationship.key),
    "security": lambda shown: security.security_table(shown.relationship),
    "guarantees": lambda shown: security.guarantees_table(shown.relationship),
    "limits": lambda shown: tables.limits_table(shown.relationship, shown.policy),
    "quotes": _quotes,
}


@ui.table_source(PAGE, "client")
def source(visit: Visit, kind: str, key: str, basis: str, of: str) -> Table:
    is_known = kind in PARTY_KINDS and basis in BASES and of in LISTS
    if not is_known or (relationship := find_relationship(visit.view, kind, key)) is None:
        raise InputError(Message("What you had selected is not listed in this view."))
    table = LISTS[of](ShownClient(visit, relationship, basis))
    return replace(table, title=f"{table.title}: {relationship.name}")


def _arguments(shown: ShownClient, of: str) -> dict[str, Any]:
    return {
        "kind": shown.relationship.party.kind,
        "key": shown.relationship.key,
        "basis": shown.basis,
        "of": of,
    }


def whole_list(shown: ShownClient, of: str) -> Any:
    return source.card(shown.visit, **_arguments(shown, of))


def list_card(
    shown: ShownClient,
    of: str,
    table: Table,
    *above: Any,
    most: int = 5,
    help: str = "",
    actions: Sequence[Any] = (),
) -> Any:
    """The first rows, so that the page prints on one sheet, and a link to the rest."""
    more = None
    if len(table.rows) > most:
        everything = html.A(
            t("Show all {n:count}", n=len(table.rows)), href=shown.address(all=of), className="in-app"
        )
        more = html.P([t("The first {n:count} are listed.", n=most), " ", everything], className="help")
    download = [source.download(shown.visit, **_arguments(shown, of))] if len(table.rows) else []
    body = ui.table(table.head(most)) if len(table.rows) else html.P(table.note, className="help")
    return ui.card(table.title, *above, body, more, help=help, actions=[*actions, *download])
