"""What a book is told about its groups."""

import numpy as np

from cockpit.core.groups import Groups, groups_of
from cockpit.core.resolve.worksheet import Worksheet
from cockpit.text import Message

# The closed forms visit each pair of a group's members that differ in factor or PD.
MOST_PAIRS = 5_000_000


def resolve_groups(sheet: Worksheet, *, together: bool) -> Groups:
    """The loans must be in their order."""
    groups = groups_of(sheet.loans)
    if pools := int(((sheet.numbers("clients") > 1) & ~sheet.blank("group")).sum()):
        sheet.notices.append(
            Message("A pool belongs to no group, whatever its row says (pools: {n:count}).", n=pools)
        )
    if len(groups.parents):
        sheet.notices.append(
            Message(
                "A client whose number or name is given as others' group counts as their parent, and as a "
                "member (clients: {n:count}). If groups have numbers of their own, put a letter first.",
                n=len(groups.parents),
            )
        )
    if groups.coincidences:
        sheet.notices.append(
            Message(
                "Assumed: the groups have serial numbers of their own, so a client of the same number is "
                "not their parent (groups: {n:count}). To mean a parent, give its name.",
                n=groups.coincidences,
            )
        )
    if groups.ambiguous:
        sheet.notices.append(
            Message(
                "Where several clients have a group's name, none counts as its parent (groups: {n:count}). "
                "Give the parent's client number.",
                n=groups.ambiguous,
            )
        )
    if together:
        _refuse_circles(sheet, groups)
        _refuse_giants(sheet, groups)
    elif len(groups.in_circles):
        sheet.notices.append(
            Message(
                "{n:count} clients are their own parents by way of others. Each circle is one group.",
                n=len(groups.in_circles),
            )
        )
    return groups


def _refuse_circles(sheet: Worksheet, groups: Groups) -> None:
    loans = sheet.loans
    rows = np.isin(loans["client_index"], groups.in_circles) & ~sheet.blank("group")
    rows[rows] = ~loans.loc[rows, "client_index"].duplicated()

    def problem(at: int) -> tuple[Message, Message]:
        cause = Message(
            "The parents form a circle: client '{client}' names '{parent}', which leads back to it.",
            client=loans["client"].iat[at],
            parent=loans["group"].iat[at],
        )
        return cause, Message("Leave the group of the topmost parent empty, or give all the group's name.")

    sheet.refuse(rows, "group", problem)


def _refuse_giants(sheet: Worksheet, groups: Groups) -> None:
    if (groups.sizes**2).sum() <= 2 * MOST_PAIRS:
        return
    members = sheet.loans[["sector", "pd"]].assign(group=groups.index[sheet.loans["client_index"]])
    kinds = members[members["group"] >= 0].drop_duplicates()["group"].value_counts()
    if (kinds**2).sum() > 2 * MOST_PAIRS:
        largest = int(kinds.index[0])
        sheet.add_fault(
            Message(
                "The group '{name}' has {n:count} clients, which is too many to default together.",
                name=groups.names[largest],
                n=groups.sizes[largest],
            ),
            Message("Check that this column holds groups of connected clients, and not segments."),
            sheet.place("group"),
        )
