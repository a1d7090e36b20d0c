"""Reverse stress aimed at a Tier 1 ratio: how bad must some equal years be to reach it?"""

import math
from functools import cache

from pydantic import BaseModel
from scipy.optimize import brentq

from cockpit.core.stress import StressTest, StressYear
from cockpit.errors import InputError
from cockpit.features.stress import wording
from cockpit.features.stress.macro import direction, macro_factors, value_text, variable_named
from cockpit.features.stress.plan import CapitalPlan, capital_plan, with_growth
from cockpit.features.stress.projection import Projection
from cockpit.features.stress.ratio import CapitalPosition
from cockpit.features.stress.shocks import shocked_years
from cockpit.features.stress.study import refusal
from cockpit.model.portfolio import Progress, no_progress
from cockpit.text import Message, t
from cockpit.workspace.study import Json, Study
from cockpit.workspace.view import RunView

KIND = "reverse-ratio"
_WORST_SCORE = -8  # standard deviations
_USUAL_TRIES = 10


class RatioAim(BaseModel, frozen=True):
    """The study's request."""

    ratio: float
    years: int
    tier1: float
    variable: str = ""  # the macro variable to move; without one, every sector's factor


class YearsToRatio(BaseModel, frozen=True):
    score: float  # of each year, in standard deviations; negative is bad
    test: StressTest
    plan: CapitalPlan


def _test_at(view: RunView, aim: RatioAim, score: float) -> StressTest:
    year = StressYear(all_sectors=score)
    if variable := variable_named(view, aim.variable):
        value = variable.mean + direction(view, variable) * score * variable.sd
        year = StressYear(macro={aim.variable: round(max(value, -1) if variable.collateral else value, 8)})
    return StressTest(years=(year,) * aim.years)


def years_to_ratio(view: RunView, aim: RatioAim, progress: Progress = no_progress) -> YearsToRatio:
    """The years whose lowest ratio is the one aimed at. Raises InputError if no bad years give it."""
    position = CapitalPosition(view, aim.tier1)
    if aim.variable and not variable_named(view, aim.variable):
        macro_factors(view, {aim.variable: 0})  # says what is missing
    if not aim.ratio < position.ratio:
        raise InputError(
            Message("A ratio of {ratio:percent1} takes no stress.", ratio=aim.ratio),
            Message("Enter less than today's, {today:percent1}.", today=position.ratio),
        )
    projection = Projection(view)

    @cache
    def above_aim(score: float) -> float:
        done = min(above_aim.cache_info().currsize / _USUAL_TRIES, 0.9)
        books = shocked_years(view, _test_at(view, aim, score))
        (years,) = projection.run_through([books], lambda _, step: progress(done, step))
        return position.lowest(with_growth(view, years))["ratio"] - aim.ratio

    if above_aim(0.0) <= 0:
        raise InputError(
            Message(
                "Even middling years take the ratio to {ratio:percent1}.", ratio=aim.ratio + above_aim(0.0)
            ),
            Message("Enter less, or check the plan's earnings and growth."),
        )
    worse = next(
        (float(score) for score in range(-2, _WORST_SCORE - 1, -2) if above_aim(float(score)) <= 0), None
    )
    if worse is None:
        raise InputError(
            Message(
                "Even years far beyond all experience leave the ratio at {ratio:percent1}.",
                ratio=aim.ratio + above_aim(float(_WORST_SCORE)),
            ),
            Message("Aim at a higher ratio, or allow more years."),
        )
    # Rounded to the milder side, so that an aim at the requirement does not end a hair below it.
    score = math.ceil(1e4 * brentq(above_aim, worse, worse + 2, xtol=1e-6)) / 1e4
    test = _test_at(view, aim, score)
    return YearsToRatio(score=score, test=test, plan=capital_plan(view, test))


def findings(view: RunView, aim: RatioAim, answer: YearsToRatio) -> list[str]:
    position, kind = CapitalPosition(view, aim.tier1), wording.kind_of_year(answer.score)
    end = position.lowest(answer.plan.stressed)
    if values := answer.test.years[0].macro:
        value = value_text(variable_named(view, aim.variable), values[aim.variable])
        economy = t("{name} is {value}, as in {year}", name=aim.variable, value=value, year=kind)
    else:
        economy = t("every sector has {year} (factor {factor:signed})", year=kind, factor=answer.score)
    return [
        t("The ratio reaches {ratio:percent1} if, for one year, {economy}.", ratio=aim.ratio, economy=economy)
        if aim.years == 1
        else t(
            "The ratio reaches {ratio:percent1} if, for {n} years running, {economy}.",
            ratio=aim.ratio,
            n=aim.years,
            economy=economy,
        ),
        t(
            "By then the book has lost {loss}, Tier 1 is {tier1}, and credit RWA are {rwa}.",
            **{key: view.money(end[key]) for key in ("loss", "tier1", "rwa")},
        ),
        t("These are mean losses. Bad luck with large clients would get there in milder years."),
    ]


def _compute(view: RunView, request: Json, progress: Progress) -> Json:
    try:
        answer = years_to_ratio(view, RatioAim.model_validate(request), progress)
    except InputError as error:
        return refusal(error)
    return {"outcome": answer.model_dump(mode="json", exclude_defaults=True)}


STUDY = Study(KIND, _compute)
