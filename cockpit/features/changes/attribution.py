"""The change in exposure, EL and capital between two runs, split into steps that add up exactly."""

import threading
from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import pandas as pd
from scipy.special import ndtri

from cockpit.core.compute import simulation_settings
from cockpit.core.parameters import Parameters
from cockpit.core.run import Run
from cockpit.errors import InputError, name_key
from cockpit.features.changes.client_moves import MEASURES, client_moves, matching_between
from cockpit.features.changes.matching import LoanMatching, match_loans
from cockpit.features.changes.part_steps import is_selected, part_steps
from cockpit.features.changes.stages import STEPS, stages
from cockpit.features.overview.summary import headline
from cockpit.model.analytic.lumpiness import largest_loss
from cockpit.model.moments import conditional_loss, portfolio_moments
from cockpit.model.portfolio import Floats, Portfolio, sum_by
from cockpit.model.simulation import expected_loss
from cockpit.text import Message
from cockpit.workspace.part import PartView
from cockpit.workspace.view import RunView

_ROUNDING = 1e-11
# Beyond these, the multiplier of a fine-grained book may put a step off by more than a tenth of the largest.
_MOST_LOSS_IN_ULS, _MOST_UNSYSTEMATIC_SHARE, _MOST_SPREAD = 1.25, 0.25, 0.1


@dataclass(frozen=True, eq=False)
class Attribution:
    """In the later run's currency. `sectors` and `movers` have `<measure>_before` and `_after`."""

    earlier_id: str
    since: date | None  # the earlier book's date
    before: dict[str, float]  # the headline figures
    after: dict[str, float]
    steps: pd.DataFrame  # by STEPS and MEASURES; each column adds up to after − before
    spread: float  # the part of the change in capital that was shared out over the steps
    error: float  # the standard error of the change in capital
    repaid: int
    new: int
    continuing: int
    sectors: pd.DataFrame
    movers: pd.DataFrame
    notices: tuple[Message, ...]
    doubt: Message | None  # why the estimated split of capital may be far off
    step_error: float | None = None  # set once the steps are computed in full: the largest standard error


def change_between(earlier: RunView, later: RunView) -> Attribution:
    """Of the later view's selection, in both runs, and kept with that view.

    Raises InputError if no exchange rate links the runs' currencies.
    """
    key = (Attribution, earlier.run.id, earlier.allocation)
    # Large books take seconds, so readers who ask at once wait for one answer.
    with later.remember((threading.Lock, key), threading.Lock):
        attribution: Attribution = later.remember(key, lambda: _change(earlier, later))
    return attribution


def _change(earlier: RunView, later: RunView) -> Attribution:
    conversion, notices = run_conversion(earlier.run, later.run)
    matching = matching_between(earlier, later)
    if later.selection:
        earlier = PartView(earlier.whole, later.selection)
    before, after = {key: conversion * value for key, value in headline(earlier).items()}, headline(later)
    if later.selection:
        (steps, causes), spread, doubt = part_steps(earlier, later, matching, conversion, MEASURES), 0.0, None
        steps = steps.mask(steps.abs() <= _ROUNDING * max(before["exposure"], after["exposure"]), 0.0)
    else:
        change = after["capital"] - before["capital"]
        steps, causes, spread, doubt = _steps_of_book(earlier, later, matching, conversion, change, notices)
    noise = np.hypot(conversion * earlier.results.level.var_error, later.results.level.var_error)
    continuing = int((is_selected(earlier)[matching.earlier] & is_selected(later)[matching.later]).sum())
    return Attribution(
        earlier_id=earlier.run.id,
        since=earlier.run.book.info.as_of,
        before=before,
        after=after,
        steps=steps,
        spread=spread,
        error=0.0 if later.selection else float(noise),
        repaid=earlier.total.loans - continuing,
        new=later.total.loans - continuing,
        continuing=continuing,
        sectors=_sectors(earlier, later, conversion),
        movers=_with_causes(client_moves(earlier, later, conversion), causes, len(later.first_loan)),
        notices=(*notices, *_matching_notices(matching)),
        doubt=doubt,
    )


def _steps_of_book(
    earlier: RunView,
    later: RunView,
    matching: LoanMatching,
    conversion: float,
    change: float,
    notices: list[Message],
) -> tuple[pd.DataFrame, dict[str, Floats], float, Message | None]:
    """The steps, their effects on clients' ELs, what was spread of the `change` in capital, and a doubt."""
    # The steps follow the risk, and so the guarantors. Counts and lists keep a loan with its borrower.
    old, new = earlier.by_obligor, later.by_obligor
    of_parts = matching if (old, new) == (earlier, later) else match_loans(old.run, new.run)
    steps, causes, is_lumpy = _walk(old, new, of_parts, conversion)
    same_model = has_same_model(earlier.parameters, later.parameters)
    estimated = steps["capital"].copy()
    steps["capital"], spread = _capital_steps(estimated, change, same_model)
    if not same_model:
        notices.append(
            Message(
                "The runs differ in confidence, horizon or method. That counts as a change of parameters."
            )
        )
    is_gaussian = all(_is_gaussian(run.parameters) for run in (earlier, later))
    is_off = abs(spread) > max(_MOST_SPREAD * estimated.abs().max(), 1e-6 * abs(later.results.risk_capital))
    # A single step takes the whole change, so it is right whatever the estimate.
    is_rough = np.count_nonzero(steps["capital"]) > 1 and (is_lumpy or is_off or not is_gaussian)
    return steps, causes, spread, _rough(is_lumpy=is_lumpy, is_gaussian=is_gaussian) if is_rough else None


def run_conversion(earlier: Run, later: Run) -> tuple[float, list[Message]]:
    old, new = earlier.results.tables.currency, later.results.tables.currency
    if name_key(old) == name_key(new):
        return 1.0, []
    if not old or not new:
        return 1.0, [
            Message("Assumed: both runs are in {currency}; one names no currency.", currency=old or new)
        ]
    then, now = (
        {name_key(name): rate for name, rate in run.parameters.exchange_rates.items()}
        for run in (earlier, later)
    )
    if (rate := 1 / then[name_key(new)] if name_key(new) in then else now.get(name_key(old))) is None:
        raise InputError(
            Message(
                "One run is in {old} and the other in {new}, and neither has the exchange rate.",
                old=old,
                new=new,
            ),
            Message("Add it to the parameters of one of them, and compute that run again."),
        )
    return rate, [
        Message(
            "The earlier run is converted from {old} to {new} at {rate:number4}.", old=old, new=new, rate=rate
        )
    ]


def _rough(*, is_lumpy: bool, is_gaussian: bool) -> Message:
    if is_lumpy:
        cause = Message("single clients or groups shape this book's tail")
    elif not is_gaussian:
        cause = Message("the estimate knows only the Gaussian copula and normal LGDs")
    else:
        cause = Message("the steps are small beside simulation noise, or they change the shape of the tail")
    return Message(
        "The split of capital is rough: {cause}. Exposure and expected loss are exact.", cause=cause
    )


def _is_gaussian(parameters: Parameters) -> bool:
    return (parameters.model.copula, parameters.model.lgd_model) == ("gauss", "normal")


def has_same_model(one: Parameters, other: Parameters) -> bool:
    return _model(one) == _model(other)


def _model(parameters: Parameters) -> tuple[object, ...]:
    model = parameters.model
    dof = model.dof if model.copula == "t" else None
    granularity = model.granularity if model.method == "one-factor" else None
    return parameters.confidence, model.horizon, model.method, model.copula, dof, model.lgd_model, granularity


def _matching_notices(matching: LoanMatching) -> list[Message]:
    notices = []
    if not len(matching.later):
        notices.append(
            Message(
                "The runs have no loan in common, so all counts as repaid and new. Check that both books "
                "use the same client and transaction numbers."
            )
        )
    if matching.unnumbered:
        notices.append(
            Message(
                "{n:count} loans without a transaction number were paired by client, amount and collateral.",
                n=matching.unnumbered,
            )
        )
    if matching.nameless:
        notices.append(
            Message(
                "Rows with no client, transaction or name pair up only if sector, amount and collateral "
                "are the same. Otherwise they count as repaid and new."
            )
        )
    return notices


def estimated_capital(portfolio: Portfolio, confidence: float) -> tuple[float, bool]:
    """UL times the multiplier of a fine-grained one-factor book, and whether this one is too lumpy for that.

    It has no noise, so small steps show.
    """
    if not len(portfolio.client):
        return 0.0, False
    portfolio = replace(portfolio)  # a copy, so that what it derives is freed: several books are in memory
    moments, factor = portfolio_moments(portfolio), -float(ndtri(confidence))
    excess = conditional_loss(portfolio, factor) - moments.expected_loss.sum()
    systematic = moments.sector_ul.sum()
    multiplier = float(excess / systematic) if excess > 0 and systematic > 1e-6 * moments.ul else -factor
    is_lumpy = (
        largest_loss(portfolio) > _MOST_LOSS_IN_ULS * moments.ul
        or moments.ul_unsystematic**2 > _MOST_UNSYSTEMATIC_SHARE * moments.ul**2
    )
    return moments.ul * multiplier, is_lumpy


def _walk(
    earlier: RunView, later: RunView, matching: LoanMatching, conversion: float
) -> tuple[pd.DataFrame, dict[str, Floats], bool]:
    """Each step's change in the totals, with capital as estimated, and in the EL of each later client.

    The flag says whether any book on the way is too lumpy for the estimate.
    """
    old, new = earlier.run, later.run
    estimate, was_lumpy = estimated_capital(old.portfolio, old.parameters.confidence)
    last, is_lumpy = estimated_capital(new.portfolio, new.parameters.confidence)
    lumpy = [was_lumpy, is_lumpy]
    # Scaled to the earlier run's capital; a book without risk has nothing to scale to.
    scale = old.results.risk_capital / estimate if estimate > 0 and old.results.risk_capital > 0 else 1.0
    totals = {"": conversion * np.array([old.results.exposure, old.results.expected_loss, scale * estimate])}

    old_el, new_el = conversion * old.loans["expected_loss"].to_numpy(), new.loans["expected_loss"].to_numpy()
    size, owner = len(new.portfolio.pd), new.portfolio.client[matching.later]
    gone = np.ones(len(old_el), dtype=bool)
    gone[matching.earlier] = False
    heir = matching.successor[old.portfolio.client]
    causes = {"repaid": -sum_by(heir[gone & (heir >= 0)], old_el[gone & (heir >= 0)], size)}
    level = sum_by(owner, old_el[matching.earlier], size)
    del old_el, gone, heir  # a large book is short of memory
    for stage in stages(old, new, matching, conversion):
        book, parameters = stage.portfolio, stage.parameters
        settings = simulation_settings(parameters)
        # Of a copy, as in `estimated_capital`.
        loan_el = expected_loss(replace(book), settings) if len(book.client) else np.zeros(0)
        capital, is_lumpy = estimated_capital(book, parameters.confidence)
        totals[stage.step] = np.array([book.exposure.sum(), loan_el.sum(), scale * capital])
        lumpy.append(is_lumpy)
        if stage.step != "repaid":
            previous, level = level, sum_by(owner[stage.order], loan_el, size)
            causes[stage.step] = level - previous
    totals["new"] = np.array([new.results.exposure, new.results.expected_loss, scale * last])
    causes["new"] = new.portfolio.by_client(new_el) - level

    levels = pd.DataFrame.from_dict(totals, orient="index", columns=list(MEASURES))
    steps = levels.diff().reindex(list(STEPS), fill_value=0.0)
    return steps.mask(steps.abs() <= _ROUNDING * levels.abs().max(), 0.0), causes, any(lumpy)


def _capital_steps(estimated: pd.Series, actual: float, same_model: bool) -> tuple[pd.Series, float]:
    """What the estimate misses goes to the steps by their size, or to a changed model if there is one."""
    missed, sizes = actual - estimated.sum(), estimated.abs()
    if same_model and sizes.any():
        return estimated + missed * sizes / sizes.sum(), float(missed)
    return estimated + missed * (estimated.index == "parameters"), 0.0


def _sectors(earlier: RunView, later: RunView, conversion: float) -> pd.DataFrame:
    old, new = (view.by("sector").set_index("name")[list(MEASURES)] for view in (earlier, later))
    spelling = {name_key(name): name for name in new.index}
    old = conversion * old.rename(index=lambda name: spelling.get(name_key(name), name))
    return old.add_suffix("_before").join(new.add_suffix("_after"), how="outer").fillna(0.0).reset_index()


def _with_causes(moves: pd.DataFrame, causes: dict[str, Floats], clients: int) -> pd.DataFrame:
    """Adds the step that moves each client's EL most. `clients` counts those of the later run."""
    stayed = moves.index[moves.index < clients]
    effects = pd.DataFrame({step: values[stayed] for step, values in causes.items()}, index=stayed).abs()
    noticeable = effects.max(axis="columns") > 1e-9 * moves["expected_loss_after"][stayed]
    cause = effects.idxmax(axis="columns").where(noticeable, "").reindex(moves.index, fill_value="repaid")
    return moves.assign(cause=cause.mask(moves["new"], "new"))
