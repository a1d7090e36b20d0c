"""A run's loans placed on the transition matrix, ready to be revalued."""

import numpy as np
import pandas as pd

from cockpit.core.facility import schedule_of
from cockpit.core.loan_arrays import LoanArrays
from cockpit.core.parameters import DEFAULT_LGD, Parameters
from cockpit.core.parameters.migration import Migration
from cockpit.core.ratings import on_scale
from cockpit.core.rules import nearest_rating
from cockpit.core.run import Run
from cockpit.errors import InputError, name_key
from cockpit.model.migration.chain import Chain
from cockpit.model.migration.revaluation import Moves
from cockpit.model.portfolio import Floats, Indices
from cockpit.text import Message

DEFAULT_MATURITY = 2.5
_SPREAD_YEARS = 5
_LOANS_AT_ONCE = 50_000


def migration_of(parameters: Parameters) -> Migration:
    if parameters.migration is None:
        raise InputError(
            Message("The parameters have no transition matrix."),
            Message("Add one, and compute the run again."),
            field="migration.matrix",
        )
    return parameters.migration


def rating_spreads(migration: Migration, chain: Chain) -> tuple[Floats, list[Message]]:
    """In the chain's order. Where none are given, those that just pay for expected loss."""
    if migration.spreads:
        given = {name_key(name): spread for name, spread in migration.spreads.items()}
        spreads = np.array([given[name_key(name)] for name in chain.ratings])
        falling = [name for name, step in zip(chain.ratings[1:], np.diff(spreads), strict=True) if step < 0]
        notice = Message(
            "The spread of {names} is below the next better rating's, so a downgrade gains value.",
            names=falling,
        )
        return spreads, [notice] if falling else []
    notice = Message(
        "Assumed: spreads that pay for each rating's expected loss over five years, at an LGD of "
        "{lgd:level}. Market spreads are wider, and would raise the migration risk.",
        lgd=DEFAULT_LGD,
    )
    return -np.log1p(-DEFAULT_LGD * chain.rating_pd(_SPREAD_YEARS)[:, 0]) / _SPREAD_YEARS, [notice]


def moves_of(run: Run) -> tuple[Moves, list[Message]]:
    migration, horizon = migration_of(run.parameters), run.parameters.model.horizon
    chain, _ = migration.read()
    spreads, notices = rating_spreads(migration, chain)
    maturity, performing = run.loans["maturity"].to_numpy(), run.loans["pd"].to_numpy() < 1
    if undated := int((np.isnan(maturity) & performing).sum()):
        notices.append(
            Message(
                "Assumed: a term of {years:number1} years for loans without a maturity ({n:count} of them).",
                years=DEFAULT_MATURITY,
                n=undated,
            )
        )
    if migration.discount_rate is None:
        notices.append(Message("Assumed: a risk-free rate of zero for revaluing loans."))
    first = np.flatnonzero(np.diff(run.portfolio.client, prepend=-1))
    moves = Moves.of(
        run.portfolio,
        chain.transition(horizon),
        _starting_ratings(run.loans[["rating", "rated", "pd"]].take(first), chain, notices),
        spreads=spreads,
        years_left=_life_after(run.loans, np.where(np.isnan(maturity), DEFAULT_MATURITY, maturity), horizon),
        discount_rate=migration.discount_rate or 0.0,
    )
    if moves.capped:
        notices.append(
            Message(
                "No downgrade costs more than a default would. That caps {n:count} loans.", n=moves.capped
            )
        )
    return moves, notices


def _life_after(loans: pd.DataFrame, maturity: Floats, horizon: float) -> Floats:
    """∫ balance(t) dt from the horizon to maturity, per unit lent: the years for which a new spread holds."""
    life = maturity - horizon
    repaying = np.flatnonzero(loans["repayment"].isin(["linear", "annuity"]).to_numpy() & (life > 0))
    needed = loans[["repayment", "payments", "grace", "balloon", "interest_rate"]]
    for start in range(0, len(repaying), _LOANS_AT_ONCE):
        rows = repaying[start : start + _LOANS_AT_ONCE]
        arrays, ends = LoanArrays.of_book(needed.take(rows)), maturity[rows]
        years = np.arange(np.ceil(ends.max()))
        balances = schedule_of(arrays, ends).mean_balances(arrays.numbers("interest_rate"), len(years))
        length = np.minimum(years + 1, ends[:, None]) - np.maximum(years, horizon)
        life[rows] = np.where(length > 0, balances * length, 0).sum(axis=1)
    return life


def _starting_ratings(clients: pd.DataFrame, chain: Chain, notices: list[Message]) -> Indices:
    """The matrix's rating of the same name, or else the one nearest in PD."""
    scale = dict(zip(chain.ratings, chain.one_year_pd.tolist(), strict=True))
    codes, names = pd.factorize(clients["rating"])
    named = pd.Index(chain.ratings).get_indexer(pd.Index([on_scale(name, scale) for name in names]))[codes]
    one_year_pd = clients["pd"].to_numpy()
    by_name = (named >= 0) & clients["rated"].to_numpy()
    if by_pd := int((~by_name & (one_year_pd < 1)).sum()):
        notices.append(
            Message(
                "Clients without a rating of the matrix start from the one nearest in PD "
                "({n:count} of them).",
                n=by_pd,
            )
        )
    return np.where(by_name, named, nearest_rating(scale, one_year_pd))
