"""Draws scenarios in rounds until the figures are good enough. It knows nothing of what a scenario holds."""

import math

import numpy as np

from cockpit.model.level import Level
from cockpit.model.portfolio import Progress
from cockpit.model.simulation.blocks import Block, BlockModel, block_runner
from cockpit.model.simulation.scenarios import Scenarios, probabilities
from cockpit.model.simulation.settings import FIRST_ROUND, Settings, scenario_cap, too_few_scenarios
from cockpit.model.simulation.small_clients import LANES
from cockpit.text import Message

_TASK_NANOSECONDS = 1e8
_MOST_IN_TASK = 8192
_MOST_GROWTH = 8
_ES_ALLOWANCE = 2  # ES may have this many times VaR's target error


def run_scenarios(
    model: BlockModel,
    settings: Settings,
    factors: int,
    *,
    cost: float,
    threads: int | None,
    scheduler: str | None,
    progress: Progress,
) -> tuple[Scenarios, list[Message]]:
    """The scenarios, and a notice if they reached their cap before the target error.

    Without a fixed count, each round multiplies their number by about (error/target)². `cost` is a guess at
    nanoseconds a scenario. It sizes the tasks and has no effect on the result.
    """
    task = int(np.clip(2 ** math.floor(math.log2(_TASK_NANOSECONDS / cost)), LANES, _MOST_IN_TASK))
    cap = scenario_cap(factors)
    needed = _power_of_two(settings.scenarios_needed(max(settings.confidences)))
    goal = settings.scenarios or min(max(FIRST_ROUND, needed), cap)
    blocks: list[Block] = []
    done, shown = 0, 0.0
    with block_runner(model, threads, scheduler) as run:
        while True:
            # An open-ended run cannot know its length: each round takes most of what is left of the bar.
            begun, start, reach = done, shown, (1 - shown) * (1 if settings.scenarios or goal == cap else 0.6)
            end = -(-goal // LANES) * LANES
            for block in run([(first, min(task, end - first)) for first in range(done, end, task)]):
                blocks.append(block)
                done = min(done + len(block["loss"]), goal)
                shown = start + reach * (done - begun) / (goal - begun)
                progress(shown, Message("Simulating: {done:count} of {n:count} scenarios", done=done, n=goal))
            blocks = [
                {name: np.concatenate([block[name] for block in blocks], axis=-1) for name in blocks[0]}
            ]
            scenarios = _first(blocks[0], goal)
            unsupported = [level for level in settings.confidences if not scenarios.supports(level)]
            if settings.scenarios:
                break
            level = scenarios.level(settings.confidence)
            shortfall = max(_shortfall(level, settings.target_error), 2 if unsupported else 0)
            if shortfall <= 1 or goal >= cap:
                break
            goal = min(goal * _power_of_two(min(shortfall**2, _MOST_GROWTH)), cap)
    if unsupported:
        highest = max(unsupported)
        raise too_few_scenarios(goal, highest, max(2 * goal, settings.scenarios_needed(highest)))
    if settings.scenarios or shortfall <= 1:
        return scenarios, []
    return scenarios, [_stopped_short(level, goal, settings.target_error)]


def _first(block: Block, count: int) -> Scenarios:
    """The first `count` scenarios of a block. Arrays that pack several into an entry are kept whole."""
    drawn = len(block["loss"])
    kept = {
        name: values[..., :count] if values.shape[-1] == drawn else values for name, values in block.items()
    }
    return Scenarios.from_arrays(kept | {"weight": probabilities(kept["weight"])})


def _power_of_two(at_least: float) -> int:
    return 2 ** math.ceil(math.log2(at_least))


def _relative(error: float, value: float) -> float:
    return error / max(abs(value), error) if error > 0 else 0.0


def _shortfall(level: Level, target: float) -> float:
    """How many times too large the errors are. ES counts too, since a VaR on an atom has no error."""
    return (
        max(_relative(level.var_error, level.var), _relative(level.es_error, level.es) / _ES_ALLOWANCE)
        / target
    )


def _stopped_short(level: Level, count: int, target: float) -> Message:
    return Message(
        "The simulation stopped at its cap of {n:count} scenarios, short of the target error of "
        "{target:percent}: the standard error is {var:percent} of VaR and {es:percent} of ES. "
        "Set the number of scenarios to go further.",
        n=count,
        target=target,
        var=_relative(level.var_error, level.var),
        es=_relative(level.es_error, level.es),
    )
