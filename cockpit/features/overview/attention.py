"""What needs attention in a run, each with the page that tells more."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import timedelta

from cockpit.core.parameters.steering import Policy
from cockpit.features.changes.client_moves import client_moves, largest_movers
from cockpit.features.changes.tables import signed
from cockpit.features.changes.watch_list import SIGNS, watch_rows
from cockpit.features.limits.ledger import AMBER_FROM, BREACH_FROM
from cockpit.features.limits.use import limit_summary, limit_use
from cockpit.features.pricing.pipeline_tables import client_label, status_label
from cockpit.features.pricing.quote_list import decided_since, waiting_for_decision
from cockpit.features.pricing.saved import SavedQuote, today
from cockpit.features.pricing.unapproved import unapproved_in_book
from cockpit.features.stress.ratio import CapitalPosition
from cockpit.presentation.parties import Party, party_in
from cockpit.store import Role, Store, User
from cockpit.text import show, t
from cockpit.workspace.part import whole_bank_title
from cockpit.workspace.policy import policy_in_force
from cockpit.workspace.view import RunView

_MOST_NAMED = 3
_DECLINE_IS_NEWS = timedelta(days=7)


@dataclass(frozen=True)
class Mention:
    """A line with a name, which leads to a client's page or to a quote."""

    name: str
    figure: str
    party: Party | None = None
    quote_id: str = ""


@dataclass(frozen=True)
class Matter:
    subject: str
    text: str
    path: str
    query: Mapping[str, str] = field(default_factory=dict)
    light: str = ""  # empty where nothing is to be judged
    names: tuple[Mention, ...] = ()  # after the text


def matters(store: Store, view: RunView, earlier: RunView | None, user: User) -> list[Matter]:
    """`earlier` is the last published run under the same selection, if it compares with this one."""
    policy = policy_in_force(store, view.whole).policy
    listed = [
        _limits(view, policy),
        _capital(view, policy),
        _unapproved(store, view, user),
        _decisions(store, view, user),
        _answers(store, view, user),
        _movers(view, earlier) if earlier else None,
        _watch_list(store, view, earlier),
    ]
    return [each for each in listed if each]


def _limits(view: RunView, policy: Policy) -> Matter | None:
    summary, subject = limit_summary(view.whole, policy), whole_bank_title(view, t("Limits"))
    if not summary.checked:
        return None
    if not summary.breached and not summary.nearly_full:
        return Matter(subject, t("No limit is breached or nearly full."), "/limits", light="green")
    fullest = limit_use(view.whole, policy).iloc[0]
    text = t(
        "{breached:count} breached, {near:count} nearly full. The fullest is {name}, at {use:percent0}.",
        breached=summary.breached,
        near=summary.nearly_full,
        name=fullest["name"],
        use=fullest["use"],
    )
    return Matter(subject, text, "/limits", light="red" if summary.breached else "amber")


def _capital(view: RunView, policy: Policy) -> Matter | None:
    if not policy.tier1:
        return None
    position, use = CapitalPosition(view.whole, policy.tier1), view.results.risk_capital / policy.tier1
    text = t(
        "The Tier 1 ratio is {ratio:percent1}, {against}. Risk capital takes {use:percent0} of Tier 1.",
        ratio=position.ratio,
        against=position.against_requirement,
        use=use,
    )
    lights = {
        position.light(position.ratio),
        "red" if use > BREACH_FROM else "amber" if use >= AMBER_FROM else "",
    }
    light = next((worst for worst in ("red", "amber") if worst in lights), "green")
    return Matter(whole_bank_title(view, t("Capital")), text, "/capital", light=light)


def _for_managers(view: RunView, quotes: Sequence[SavedQuote], user: User) -> tuple[Mention, ...]:
    return tuple(
        Mention(client_label(view, saved), show(saved.figures["exposure"], "short"), quote_id=saved.id)
        for saved in quotes[:_MOST_NAMED]
        if user.role >= Role.MANAGER
    )


def _unapproved(store: Store, view: RunView, user: User) -> Matter | None:
    if not (quotes := unapproved_in_book(store, view.whole)):
        return None
    text = t("Deals that seem to be in the book without their approval: {n:count}.", n=len(quotes))
    subject = whole_bank_title(view, t("Not approved"))
    return Matter(subject, text, "/pipeline", light="red", names=_for_managers(view, quotes, user))


def _decisions(store: Store, view: RunView, user: User) -> Matter | None:
    if not (waiting := waiting_for_decision(store, view.run.book.info.is_demo)):
        return None
    text = t("Deals that wait for a decision: {n:count}.", n=len(waiting))
    subject = whole_bank_title(view, t("Decisions"))
    return Matter(subject, text, "/pipeline", light="amber", names=_for_managers(view, waiting, user))


def _answers(store: Store, view: RunView, user: User) -> Matter | None:
    """A declined quote leaves the pipeline, so its author would not otherwise hear of it."""
    if user.role < Role.OFFICER:
        return None
    decided = decided_since(store, view.run.book.info.is_demo, user.name, today() - _DECLINE_IS_NEWS)
    names = tuple(
        Mention(client_label(view, saved), status_label(saved), quote_id=saved.id)
        for saved in decided[:_MOST_NAMED]
    )
    text = t("The latest {n:count} of {total:count}:", n=len(names), total=len(decided))
    text = text if len(decided) > len(names) else ""
    return Matter(t("Your requests"), text, "/pipeline", {"tab": "all"}, names=names) if names else None


def _movers(view: RunView, earlier: RunView) -> Matter | None:
    names = tuple(
        Mention(row["name"], signed(row["change"]), party_in(row))
        for row in largest_movers(client_moves(earlier, view)).head(_MOST_NAMED).to_dict("records")
    )
    query = {"from": earlier.run.id, "to": view.run.id}
    return Matter(t("Largest movers in capital"), "", "/changes", query, names=names) if names else None


def _watch_list(store: Store, view: RunView, earlier: RunView | None) -> Matter | None:
    rows = watch_rows(store, view, earlier)
    counts = [
        f"{t(label)}: {show(rows[sign].sum(), 'count')}".replace(" ", "\u00a0")
        for sign, label in SIGNS.items()
        if rows[sign].any()
    ]
    return Matter(t("Watch list"), " · ".join(counts), "/changes", {"tab": "watch"}) if counts else None
