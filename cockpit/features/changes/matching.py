"""Which loans of an earlier run are still in a later one."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cockpit.core.book import ROW
from cockpit.core.run import Run
from cockpit.model.portfolio import Floats, Indices


@dataclass(frozen=True, eq=False)
class LoanMatching:
    # Pairs of positions, in the later run's order.
    earlier: Indices
    later: Indices
    unnumbered: int  # pairs found without a transaction number
    nameless: int  # loans of either run with no client, transaction or name
    # By earlier client: its index in the later run, or −1.
    successor: Indices


def exchange_rates(run: Run) -> Floats:
    """By loan: the worth of one unit of its currency in the run's."""
    codes, names = pd.factorize(run.loans["currency"])
    rates = run.parameters.exchange_rates | {run.results.tables.currency: 1.0}
    return np.array([rates.get(name, 1.0) for name in names])[codes]


def owners_of(run: Run) -> pd.Series:
    """The client's number, else the transaction's, else the name. A row number would not last."""
    loans = run.loans
    owners = loans["client"].copy()
    doubtful = loans.loc[owners.str.startswith("#") & (loans["transaction"] == ""), ["client", "name", ROW]]
    anonymous = doubtful[doubtful["client"] == "#" + doubtful[ROW].astype("str")]
    owners.loc[anonymous.index] = anonymous["name"]
    return owners


def match_loans(earlier: Run, later: Run) -> LoanMatching:
    """Within a client by transaction number. Loans without one pair up from the most alike to the least."""
    runs, split = (earlier, later), len(earlier.loans)

    def both(column: str) -> pd.Series:
        return pd.concat([run.loans[column] for run in runs], ignore_index=True)

    owners = pd.concat([owners_of(run) for run in runs], ignore_index=True)
    named, numbered = (owners != "").to_numpy(), (both("transaction") != "").to_numpy()
    amount = both("exposure").to_numpy() / np.concatenate([exchange_rates(run) for run in runs])
    keys = pd.DataFrame(
        {
            "owner": pd.factorize(owners)[0],
            **{name: pd.factorize(both(name))[0] for name in ("transaction", "collateral", "sector")},
            "amount": amount.astype(np.float32),  # coarse enough to survive a change of currency
            "pd": both("pd"),
            "lgd": both("lgd"),
        }
    )
    partner = np.full(len(keys), -1)

    def pair(rows: np.ndarray, *columns: str) -> int:
        free = np.flatnonzero(rows & (partner < 0))
        free = free[np.argsort(-amount[free], kind="stable")]
        group = keys.take(free).groupby(list(columns), sort=False).ngroup().to_numpy()
        # Rows with the same keys pair up by size.
        turn = pd.Series(group).groupby(2 * group + (free >= split)).cumcount().to_numpy()
        ticket, old = group * len(keys) + turn, free < split
        _, first, second = np.intersect1d(ticket[old], ticket[~old], assume_unique=True, return_indices=True)
        first, second = free[old][first], free[~old][second]
        partner[first], partner[second] = second, first
        return len(first)

    pair(numbered, "owner", "transaction")
    # Two different numbers are two loans. A client's numbers count only if both runs give some.
    owner = keys["owner"].to_numpy()
    has_numbers = [
        np.bincount(owner[side], numbered[side], owner.max() + 1) > 0
        for side in (slice(split), slice(split, None))
    ]
    loose = ~numbered | ~(has_numbers[0] & has_numbers[1])[owner]
    unnumbered = (
        pair(loose, "owner", "amount", "sector", "collateral", "pd", "lgd")
        + pair(loose, "owner", "amount", "sector", "collateral")
        + pair(loose & named, "owner", "amount")
        + pair(loose & named, "owner", "collateral", "lgd")
        + pair(loose & named, "owner", "collateral")
        + pair(loose & named, "owner")
    )
    kept = np.flatnonzero(partner[split:] >= 0)
    before = partner[split:][kept]

    # A client who replaced every loan is still the same client.
    client_of_owner = np.full(owner.max() + 1, -1)
    client_of_owner[owner[split:][named[split:]]] = later.client_index[named[split:]]
    successor = np.full(earlier.client_index[-1] + 1, -1)
    successor[earlier.client_index] = client_of_owner[owner[:split]]
    successor[earlier.client_index[before]] = later.client_index[kept]
    return LoanMatching(before, kept, unnumbered, int((~named).sum()), successor)
