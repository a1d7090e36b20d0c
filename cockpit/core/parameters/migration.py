"""The one-year rating transition matrix, as published, and the spreads that revalue loans."""

from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from cockpit.core.parameters.base import Rate, Section
from cockpit.errors import Fault, InputError, name_key
from cockpit.model.migration.chain import Chain
from cockpit.text import Message

Lines = dict[str, dict[str, float]]

WITHDRAWN = {"nr", "n.r.", "wr", "withdrawn", "not rated", "zurückgezogen"}
DEFAULT_NAMES = {"d", "default", "defaulted", "ausfall"}
# Twenty cells rounded to a tenth of a percent seldom miss their sum by more.
SUM_TOLERANCE = 0.003


class Migration(Section):
    """`matrix` is by rows or columns, in fractions or percent: its sums tell which. A missing cell is 0."""

    matrix: dict[str, dict[str, Annotated[float, Field(ge=0, le=100)]]]
    spreads: dict[str, Annotated[float, Field(ge=0, lt=1)]] = Field(default_factory=dict)  # a year
    discount_rate: Rate | None = None  # risk-free, continuously compounded

    @model_validator(mode="after")
    def _checked(self) -> Self:
        ratings = self.read()[0].ratings
        given = [name_key(name) for name in self.spreads]
        if given and sorted(given) != sorted(name_key(name) for name in ratings):
            raise InputError(
                Message(
                    "The spreads are for {given}, but the matrix has the ratings {ratings}.",
                    given=list(self.spreads),
                    ratings=ratings,
                ),
                Message("Give one spread for each rating but default, or none at all."),
                field="spreads",
            )
        return self

    def read(self) -> tuple[Chain, list[Message]]:
        """The chain, and a notice on each thing that was inferred or adjusted."""
        notices: list[Message] = []
        lines = _by_start(_one_spelling(self.matrix), notices)
        lines = _without_withdrawn(_summing_to_one(lines, notices), notices)
        default = _default_state(lines, notices)
        states = [*(name for name in lines if name != default), default]
        matrix = np.array([[lines.get(start, {}).get(end, 0.0) for end in states] for start in states])
        matrix[-1] = np.eye(len(states))[-1]
        if not matrix[:-1, -1].any():
            raise _no_default()
        # Best first by the five-year PD, as the best ratings often share a one-year PD of 0.
        order = np.argsort(np.linalg.matrix_power(matrix, 5)[:-1, -1], kind="stable")
        kept = [*order, len(order)]
        return Chain(tuple(states[index] for index in order), matrix[np.ix_(kept, kept)]), notices


def _no_default() -> InputError:
    return InputError(
        Message("The transition matrix has no default rates."),
        Message("Add each rating's one-year default rate under the name 'D'."),
        field="matrix",
    )


def _one_spelling(matrix: Lines) -> Lines:
    sides = [*map(list, matrix.values()), list(matrix)]
    for names in sides:
        if len({name_key(name) for name in names}) < len(names):
            cause = Message("A rating appears twice among {names}.", names=names)
            raise InputError(cause, Message("Keep one."), field="matrix")
    spelling = {name_key(name): name for names in sides for name in names}
    return {
        outer: {spelling[name_key(inner)]: value for inner, value in line.items()}
        for outer, line in matrix.items()
    }


def _by_start(matrix: Lines, notices: list[Message]) -> Lines:
    """Fractions by starting rating, from the reading whose sums come nearest to 100%."""
    flipped: Lines = {}
    for outer, line in matrix.items():
        for inner, value in line.items():
            flipped.setdefault(inner, {})[outer] = value

    def misfit(reading: tuple[Lines, int]) -> float:
        sums = [sum(line.values()) / reading[1] for line in reading[0].values() if any(line.values())]
        if not sums:
            raise _no_default()
        # Capped, so that one wrong cell does not outvote the other lines.
        return float(np.mean([min(abs(total - 1), 0.01) + 1e-4 * abs(total - 1) for total in sums]))

    lines, whole = min([(matrix, 1), (matrix, 100), (flipped, 1), (flipped, 100)], key=misfit)
    if lines is flipped:
        notices.append(Message("The transition matrix was read by columns: each is a starting rating."))
    if whole == 100:
        notices.append(Message("The transition matrix was read as percentages."))
    return {
        start: {end: value / whole for end, value in line.items() if value}
        for start, line in lines.items()
        if any(line.values())
    }


def _summing_to_one(lines: Lines, notices: list[Message]) -> Lines:
    gaps = {start: 1 - sum(line.values()) for start, line in lines.items()}
    if faults := [
        Fault(
            cause=Message(
                "The transitions from '{name}' add up to {total:percent}.", name=start, total=1 - gap
            ),
            remedy=Message("Correct them to 100%. Enter withdrawn ratings under the name 'NR'."),
            field=f"matrix.{start}",
        )
        for start, gap in gaps.items()
        if abs(gap) > SUM_TOLERANCE
    ]:
        raise InputError(faults)
    if rounded := [start for start, gap in gaps.items() if abs(gap) > 1e-9]:
        notices.append(
            Message(
                "The transitions from {names} miss 100% by up to {gap:percent3}. The largest of each took up "
                "the difference.",
                names=rounded,
                gap=max(map(abs, gaps.values())),
            )
        )
    largest = {start: max(line, key=line.__getitem__) for start, line in lines.items()}
    return {
        start: line | {largest[start]: line[largest[start]] + gaps[start]} for start, line in lines.items()
    }


def _without_withdrawn(lines: Lines, notices: list[Message]) -> Lines:
    kept = {
        start: {end: value for end, value in line.items() if name_key(end) not in WITHDRAWN}
        for start, line in lines.items()
        if name_key(start) not in WITHDRAWN
    }
    for start, line in kept.items():
        if not line:
            cause = Message("Every rating '{name}' is withdrawn within the year.", name=start)
            raise InputError(cause, Message("Remove it."), field=f"matrix.{start}")
    if kept == lines:
        return lines
    rated = {start: sum(line.values()) for start, line in kept.items()}
    notices.append(
        Message(
            "Withdrawn ratings (up to {share:percent1} a year) were shared out over all other outcomes of "
            "the transition matrix, default included, in proportion.",
            share=1 - min(rated.values(), default=1),
        )
    )
    return {start: {end: value / rated[start] for end, value in line.items()} for start, line in kept.items()}


def _default_state(lines: Lines, notices: list[Message]) -> str:
    """The state that nobody leaves. Names alone do not tell: on some scales D is a sound rating."""
    reached = list(dict.fromkeys(end for start, line in lines.items() for end in line if end != start))
    final = [name for name in reached if set(lines.get(name, {})) <= {name}]
    named = [name for name in reached if name_key(name) in DEFAULT_NAMES]
    if len(final) == 1 and all(name in final or name_key(name) == "d" for name in named):
        if final[0] not in named:
            notices.append(Message("'{name}' was taken as the transition matrix's default.", name=final[0]))
        return final[0]
    if final:
        raise InputError(
            Message(
                "No transitions lead away from {names}.",
                names=[name for name in final if name not in named] or final,
            ),
            Message("Check the spelling, or add them. Only one state may be the default."),
            field="matrix",
        )
    if not named:
        raise _no_default()
    default = max(named, key=len)
    notices.append(
        Message("Recoveries from '{name}' to a rating were left out: default is final.", name=default)
    )
    return default
