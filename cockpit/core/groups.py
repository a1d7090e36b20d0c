"""Which clients form a group.

A row's `group` is any name, or the number or name of another client: its parent. That parent is then a member
too, and if it names a group or parent of its own, the whole chain is one group. A pool belongs to none.
Groups may also have serial numbers of their own, which are client numbers only by chance.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cockpit.errors import name_key
from cockpit.model.portfolio import Indices

_NOBODY, _SEVERAL = -1, -2
# Numbers are the groups' own if this many lie in so narrow a stretch that parents' hardly ever would.
_FEWEST_NUMBERS, _WIDEST_STRETCH, _CHANCE_FOR_PARENTS = 5, 0.6, 1e-3


@dataclass(frozen=True, eq=False)
class Groups:
    index: Indices  # by client: a position in `names`, or −1
    names: list[str]  # each group has the name at the top of its chain
    by_key: dict[str, int]  # the group that each name in the book's column leads to
    parents: Indices  # the clients that others name
    in_circles: Indices  # those of them that are their own ancestors
    ambiguous: int  # names that several clients bear, so that none is taken as the parent
    coincidences: int = 0  # groups whose own number is a client's too

    @property
    def sizes(self) -> Indices:
        """By group, the number of its clients."""
        return np.bincount(self.index[self.index >= 0], minlength=len(self.names))

    @property
    def client_names(self) -> pd.api.extensions.ExtensionArray:
        """By client, its group's name or ""."""
        return pd.array([*self.names, ""], dtype="str").take(self.index)

    def name_of(self, typed: str) -> str:
        """The name of the group that a name of the book's column leads to, or ""."""
        at = self.by_key.get(name_key(typed))
        return "" if at is None else self.names[at]


def first_given(loans: pd.DataFrame, column: str) -> pd.Series:
    """By client, the first of its loans' values that is not empty."""
    client, values = loans["client_index"].to_numpy(), loans[column]
    positions, given = np.flatnonzero(np.diff(client, prepend=-1)), np.flatnonzero((values != "").to_numpy())
    positions[client[given[::-1]]] = given[::-1]
    return values.take(positions).reset_index(drop=True)


def groups_of(loans: pd.DataFrame) -> Groups:
    """`loans` stand in the order of their clients. One loan that names a group puts its client there."""
    client, none = loans["client_index"].to_numpy(), np.zeros(0, np.int64)
    if not (loans["group"] != "").any():
        return Groups(np.full(client[-1] + 1, -1), [], {}, none, none, 0)
    is_single = loans["clients"].to_numpy()[np.diff(client, prepend=-1) > 0] == 1
    codes, texts = pd.factorize(first_given(loans, "group").where(is_single, ""), sort=True)
    keys = [name_key(text) for text in texts.tolist()]
    spellings = dict(zip(keys[::-1], texts.tolist()[::-1], strict=True))
    spellings.pop("", None)
    position = {key: at for at, key in enumerate(sorted(spellings))}
    names = [spellings[key] for key in position]
    own = np.array([position.get(key, -1) for key in keys])[codes]

    parent = _clients_meant(loans, names, is_single)
    coincidences = int((parent >= 0).sum()) if _have_own_numbers(loans, names, own, parent) else 0
    if coincidences:
        parent[:] = _NOBODY
    has_parent = np.flatnonzero(parent >= 0)[::-1]
    at_the_top = has_parent[own[parent[has_parent]] < 0]
    own[parent[at_the_top]] = at_the_top
    above = np.arange(len(names))
    above[has_parent] = own[parent[has_parent]]
    top, is_in_circle = _tops(above)
    tops, group = np.unique(top, return_inverse=True)
    index, children = np.append(group, -1)[own], np.flatnonzero(own >= 0)
    named = parent[own[children]]
    return Groups(
        index=index,
        names=[names[at] for at in tops],
        by_key=dict(zip(position, group.tolist(), strict=True)),
        parents=np.unique(named[(named >= 0) & (named != children)]),
        in_circles=parent[is_in_circle],
        ambiguous=int((parent == _SEVERAL).sum()),
        coincidences=coincidences,
    )


def _clients_meant(loans: pd.DataFrame, names: list[str], is_single: np.ndarray) -> Indices:
    """For each name, the client that has it as its number, or else as its name."""
    wanted, meant = pd.Series(names, dtype="str").str.lower(), np.full(len(names), _NOBODY)
    for column in ("name", "client"):
        texts = first_given(loans, column).str.lower()
        bearers = texts[texts.isin(wanted).to_numpy() & is_single]
        clients = pd.Series(np.where(bearers.duplicated(keep=False), _SEVERAL, bearers.index), bearers.array)
        by_name = clients[~clients.index.duplicated()].reindex(wanted, fill_value=_NOBODY).to_numpy(np.int64)
        meant = np.where(by_name == _NOBODY, meant, by_name)
    return meant


def _have_own_numbers(loans: pd.DataFrame, names: list[str], own: Indices, parent: Indices) -> bool:
    """Whether reading the groups' numbers as parents would join groups that have nothing in common.

    Parents' numbers are scattered among the members'. Serial numbers crowd into one stretch of them. That k
    parents span at most the share f of the members has a chance below k·f^(k−1).
    """
    matched = np.flatnonzero(parent >= 0)
    if len(matched) < _FEWEST_NUMBERS or not all(name.isascii() and name.isdigit() for name in names):
        return False
    group_of_parent = own[parent[matched]]
    if not ((group_of_parent >= 0) & (group_of_parent != matched)).any():
        return False
    numbers = [float(names[at]) for at in matched]
    members = pd.to_numeric(first_given(loans, "client")[own >= 0], errors="coerce")
    share, count = float(members.between(min(numbers), max(numbers)).mean()), len(matched)
    return share <= _WIDEST_STRETCH and count * share ** (count - 1) < _CHANCE_FOR_PARENTS


def _tops(above: Indices) -> tuple[Indices, np.ndarray]:
    """Where each chain ends, and which links lie on a circle. A circle ends at its first link."""
    far, first = above, np.minimum(above, np.arange(len(above)))
    for _ in range(len(above).bit_length()):  # each round doubles the steps taken
        far, first = far[far], np.minimum(first, first[far])
    is_in_circle = np.zeros(len(above), bool)
    is_in_circle[far[above[far] != far]] = True
    return first[far], is_in_circle
