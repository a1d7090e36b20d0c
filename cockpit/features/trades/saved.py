"""Lists of trades, which all managers share. They outlast the runs, and are estimated on the one shown."""

import secrets
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from cockpit.core.trade import Trade
from cockpit.errors import InputError
from cockpit.intake.trades import MOST_TRADES
from cockpit.store import Document, Store
from cockpit.text import Message, t
from cockpit.workspace.view import RunView

KIND = "trades"
LONGEST_NAME = 80


@dataclass(frozen=True)
class TradeList:
    """One that is not saved yet has no `id`."""

    id: str = ""  # for the page's address; it holds no name
    name: str = ""
    trades: tuple[Trade, ...] = ()
    version: int = 0
    user: str = ""  # who changed it last
    when: datetime | None = None
    notices: tuple[Message, ...] = ()  # of reading the file that it came from

    @classmethod
    def of(cls, document: Document) -> "TradeList":
        trades = tuple(map(Trade.from_dict, document.body["trades"]))
        list_id = document.name.rpartition(" ")[2]
        notices = tuple(map(Message.from_json, document.body["notices"]))
        return cls(
            list_id,
            document.body["name"],
            trades,
            document.version,
            document.updated_by,
            document.updated,
            notices,
        )

    def label(self, view: RunView) -> str:
        return view.naming.text(self.name, instead=t("List {id}", id=self.id[:4]))


def _owner(view: RunView) -> str:
    """Amounts are in the run's currency. The demo bank's lists never reach another book."""
    return f"{'demo' if view.run.book.info.is_demo else 'bank'} ({view.currency}) "


def all_lists(store: Store, view: RunView) -> list[TradeList]:
    """The one changed last comes first."""
    documents = [each for each in store.documents.list(KIND) if each.name.startswith(_owner(view))]
    return [TradeList.of(each) for each in sorted(documents, key=lambda each: each.updated, reverse=True)]


def find_list(store: Store, view: RunView, list_id: str) -> TradeList | None:
    document = store.documents.get(KIND, _owner(view) + list_id) if list_id.isalnum() else None
    return TradeList.of(document) if document else None


def save_list(store: Store, view: RunView, changed: TradeList, user: str) -> str:
    """Returns its id. Raises Conflict if a colleague has saved it since its `version`."""
    name = " ".join(changed.name.split())
    if not 0 < len(name) <= LONGEST_NAME:
        raise InputError(
            Message("The name is empty or too long."),
            Message("Enter 1 to {n:count} characters.", n=LONGEST_NAME),
        )
    if len(changed.trades) > MOST_TRADES:
        raise InputError(
            Message("The list is full."), Message("A list takes 1 to {most:count}.", most=MOST_TRADES)
        )
    list_id = changed.id or secrets.token_hex(6)
    body = {
        "name": name,
        "trades": [trade.to_dict() for trade in changed.trades],
        "notices": [notice.to_json() for notice in changed.notices],
    }
    audited = {"name": name, "trades": len(changed.trades)}
    store.documents.put(KIND, _owner(view) + list_id, body, changed.version, user, audited=audited)
    return list_id


def save_new_list(
    store: Store,
    view: RunView,
    name: str,
    trades: Sequence[Trade],
    user: str,
    notices: tuple[Message, ...] = (),
) -> str:
    """Returns its id. A name that is taken gets a number."""
    taken, stem = {each.name for each in all_lists(store, view)}, " ".join(name.split())[: LONGEST_NAME - 8]
    names = (stem if number == 1 else f"{stem} ({number})" for number in range(1, len(taken) + 2))
    free = next(each for each in names if each not in taken)
    return save_list(store, view, TradeList(name=free, trades=tuple(trades), notices=notices), user)


def delete_list(store: Store, view: RunView, seen: TradeList, user: str) -> None:
    store.documents.delete(KIND, _owner(view) + seen.id, seen.version, user, audited={"name": seen.name})
