"""Macro variables as further factors: a year's values, and how they are tied to the sectors."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from cockpit.core.parameters.planning import MacroVariable, variable_correlations
from cockpit.core.tables import some, unknown_name
from cockpit.errors import Fault, InputError, name_key, nearest
from cockpit.model.correlation import is_valid, least_eigenvalue, nearest_correlation
from cockpit.model.portfolio import Floats
from cockpit.model.simulation.copula import MOST_DEVIATIONS
from cockpit.text import Message, show
from cockpit.workspace.view import RunView


@dataclass(frozen=True)
class MacroFactors:
    """The variables that a year sets. Each is turned so that low is bad, as for a sector's factor."""

    scores: Floats  # (value − mean)/sd
    with_sectors: Floats  # correlations, by sector and variable
    with_each_other: Floats
    notices: tuple[Message, ...]

    def joined(self, sectors: Floats) -> tuple[Floats, list[Message]]:
        """The correlations of the sectors, then the variables.

        If that is no valid matrix, only the sectors' correlations give way. So each sector keeps the mean and
        variance that its own correlations with the variables give it.
        """
        ties, own = self.with_sectors, self.with_each_other
        explained = ties @ np.linalg.solve(own, ties.T)
        if is_valid(sectors - explained):
            return np.block([[sectors, ties], [ties.T, own]]), []
        deviation = np.sqrt(np.maximum(1 - np.diag(explained), 1e-12))
        scale = np.outer(deviation, deviation)
        partial = np.clip((sectors - explained) / scale, -1, 1)
        np.fill_diagonal(partial, 1)
        repaired = explained + scale * nearest_correlation(partial)
        np.fill_diagonal(repaired, 1)
        notice = Message(
            "The macro correlations imply closer ties between the sectors than the parameters have. For this "
            "test the sectors' correlations move by up to {gap:number}.",
            gap=np.abs(repaired - sectors).max(),
        )
        return np.block([[repaired, ties], [ties.T, own]]), [notice]


def variable_named(view: RunView, name: str) -> MacroVariable | None:
    """Whatever its case and spacing."""
    return {name_key(own): variable for own, variable in view.parameters.macro.items()}.get(name_key(name))


def value_text(variable: MacroVariable | None, value: float) -> str:
    is_rate = variable.is_rate if variable else abs(value) < 1
    return show(round(value, 4), "level") if is_rate else show(value, "number")


def direction(view: RunView, variable: MacroVariable) -> int:
    """1 if a high value goes with good years, as for GDP, and −1 if with bad ones."""
    return -1 if _sector_correlations(view, variable).mean() < 0 else 1


def macro_factors(view: RunView, values: Mapping[str, float]) -> MacroFactors:
    """Raises InputError if the run's parameters cannot say what these values mean."""
    variables, sectors = _variables(view, values), list(view.tables.sectors)
    sign = np.array([direction(view, variable) for variable in variables.values()])
    scores = np.array([(values[name] - each.mean) / each.sd for name, each in variables.items()])
    with_sectors = np.array([_sector_correlations(view, variable) for variable in variables.values()]).T
    own = _with_each_other(view, list(variables))
    explained = (with_sectors * np.linalg.solve(own, with_sectors.T).T).sum(axis=1)
    if names := [name for name, share in zip(sectors, explained, strict=True) if share > 1 + 1e-9]:
        raise InputError(
            Message(
                "The correlations of {sectors} with {names} contradict those among these variables.",
                sectors=some(names),
                names=list(variables),
            ),
            Message("Correct them in the parameters, or set fewer variables."),
            field="macro",
        )
    notices = _unused_exceptions(variables, sectors)
    return MacroFactors(sign * scores, sign * with_sectors, np.outer(sign, sign) * own, notices)


def _variables(view: RunView, values: Mapping[str, float]) -> dict[str, MacroVariable]:
    variables, faults = {}, []
    for name, value in values.items():
        if (variable := variable_named(view, name)) is None:
            cause = Message("This run's parameters have no macro variable '{name}'.", name=name)
            remedy = Message("Add it on the Parameters page, and compute the run again.")
            if close := nearest(name, list(view.parameters.macro)):
                remedy = Message("Did you mean '{name}'?", name=close)
            faults.append(Fault(cause=cause, remedy=remedy, field="macro"))
        elif abs(value - variable.mean) > MOST_DEVIATIONS * variable.sd or (
            variable.collateral and value < -1
        ):
            cause = Message(
                "'{name}' at {value} is out of reach: its mean is {mean} and its standard deviation {sd}.",
                name=name,
                value=value_text(variable, value),
                mean=value_text(variable, variable.mean),
                sd=value_text(variable, variable.sd),
            )
            remedy = Message("Check the unit. In a file, rates are fractions: 0.015 is 1.5%.")
            faults.append(Fault(cause=cause, remedy=remedy, field="macro"))
        else:
            variables[name] = variable
    if faults:
        raise InputError(faults)
    return variables


def _sector_correlations(view: RunView, variable: MacroVariable) -> Floats:
    exceptions = {name_key(name): value for name, value in variable.sectors.items()}
    return np.array([exceptions.get(name_key(name), variable.correlation) for name in view.tables.sectors])


def _with_each_other(view: RunView, names: list[str]) -> Floats:
    given, matrix = variable_correlations(view.parameters.macro), np.eye(len(names))
    for (i, first), (j, second) in combinations(enumerate(names), 2):
        if (value := given.get(frozenset(map(name_key, (first, second))))) is None:
            raise InputError(
                Message("'{first}' and '{second}' have no correlation.", first=first, second=second),
                Message("Add it to one of them in the parameters, under 'variables', or set only one."),
                field="macro",
            )
        matrix[i, j] = matrix[j, i] = value
    if least_eigenvalue(matrix) < 1e-6:
        raise InputError(
            Message("The correlations among {names} leave them no room to differ.", names=names),
            Message("Correct them in the parameters, or set fewer variables."),
            field="macro",
        )
    return matrix


def _unused_exceptions(variables: Mapping[str, MacroVariable], sectors: list[str]) -> tuple[Message, ...]:
    """A sector may have left the book. One that is nearly spelled like another is refused."""
    known, unused = set(map(name_key, sectors)), []
    for name, variable in variables.items():
        listed = set(map(name_key, variable.sectors))
        for sector in (each for each in variable.sectors if name_key(each) not in known):
            if nearest(sector, [each for each in sectors if name_key(each) not in listed]):
                raise InputError([unknown_name("sector", sector, sectors, field=f"macro.{name}.sectors")])
            unused.append(sector)
    notice = Message(
        "The book has no loans in {names}. Their correlations are not used.",
        names=list(dict.fromkeys(unused)),
    )
    return (notice,) if unused else ()
