"""The page itself, and which list it shows."""

from typing import Any

from dash import dcc

from cockpit.core.parameters.steering import Policy
from cockpit.errors import InputError
from cockpit.features.trades.saved import TradeList, all_lists, find_list
from cockpit.store import Role
from cockpit.text import Message, mark
from cockpit.web.page import STEERING, Page
from cockpit.web.visit import Visit
from cockpit.workspace.policy import current_policy

PAGE = Page("/whatif", mark("What if"), "shuffle", STEERING, order=55, role=Role.MANAGER)
NEW_LIST = "new"


def policy_of(visit: Visit) -> Policy:
    return current_policy(visit.store, visit.view)


def existing_list(visit: Visit, list_id: str) -> TradeList:
    if (saved := find_list(visit.store, visit.view, list_id)) is None:
        raise InputError(
            Message("This list was deleted, or belongs to another book."), Message("Choose another one.")
        )
    return saved


def shown_list(visit: Visit) -> TradeList:
    """The one in the address, or else the one that this user changed last."""
    if (list_id := visit.query.get("list", "")) == NEW_LIST:
        return TradeList()
    if list_id:
        return existing_list(visit, list_id)
    own = (each for each in all_lists(visit.store, visit.view) if each.user == visit.user.name)
    return next(own, TradeList())


def address(visit: Visit, list_id: str, **query: object) -> str:
    return visit.link(PAGE.path, list=list_id or NEW_LIST, **query)


def seen_store(shown: TradeList) -> dcc.Store:
    return dcc.Store("whatif-seen", data={"id": shown.id, "version": shown.version})


def list_as_seen(visit: Visit, seen: dict[str, Any]) -> TradeList:
    """For a callback. A colleague's change since the page was built may have moved the trades' numbers."""
    saved = existing_list(visit, seen["id"]) if seen["id"] else TradeList()
    if saved.version != seen["version"]:
        raise InputError(
            Message("{user} has changed this list since you opened it.", user=saved.user),
            Message("Nothing was overwritten. Reload the page and make your change again."),
        )
    return saved
