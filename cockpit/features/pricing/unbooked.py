"""The deals that are quoted but not in the book yet, summed so that a quote need not go through them all."""

import math
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, field, replace

from cockpit.core.parameters.steering import Policy
from cockpit.features.limits import Touched
from cockpit.features.limits.rules import Place
from cockpit.features.pricing.booking import Claim, claims_of, limits_after, with_one_pd
from cockpit.features.pricing.parts import Part
from cockpit.features.pricing.risk import DealRisk
from cockpit.model.marginal import GroupKey
from cockpit.workspace.view import RunView

FacilityId = tuple[str, int]  # a saved quote's id, and the position of one of its facilities


@dataclass(frozen=True, eq=False)
class Stack:
    """One obligor's unbooked deals. However many new loans it has, they make one or two claims."""

    obligor: Hashable
    group: GroupKey | None  # with which it defaults
    claims: tuple[Claim, ...]
    facilities: tuple[FacilityId, ...]


@dataclass(frozen=True, eq=False)
class Layer:
    """One quote on top of earlier ones: what it adds to each limit, and its obligors' stacks with it."""

    limits: Touched
    stacks: tuple[Stack, ...]


@dataclass(eq=False)
class Unbooked:
    stacks: dict[Hashable, Stack] = field(default_factory=dict)  # by obligor
    members: dict[GroupKey | None, dict[Hashable, None]] = field(default_factory=dict)  # obligors by group
    use: dict[Place, float] = field(default_factory=dict)  # what the deals add to each limit

    def add(self, layer: Layer) -> None:
        self.put(layer.stacks)
        for place, amount in layer.limits.shifts.items():
            self.use[place] = self.use.get(place, 0.0) + amount

    def put(self, stacks: Iterable[Stack]) -> None:
        for stack in stacks:
            self.stacks[stack.obligor] = stack
            if stack.group is not None:
                self.members.setdefault(stack.group, {})[stack.obligor] = None

    def near(self, risks: Sequence[DealRisk]) -> tuple[Stack, ...]:
        """Those of the deals' clients and guarantors, and of their groups."""
        if not self.stacks:
            return ()
        obligors: dict[Hashable, None] = {}
        for part in (part for risk in risks for part in risk.parts):
            obligors |= {part.obligor: None} | self.members.get(part.in_model.group, {})
        return tuple(self.stacks[obligor] for obligor in obligors if obligor in self.stacks)


def limits_on_top(view: RunView, policy: Policy, claims: Sequence[Claim], under: Sequence[Stack]) -> Touched:
    """What the claims add to the limits, beyond what these stacks have added."""
    earlier = [claim for stack in under for claim in stack.claims]
    together = limits_after(view, policy, claims, earlier)
    return together.beyond(limits_after(view, policy, (), earlier)) if earlier else together


def layer_of(
    view: RunView,
    policy: Policy,
    risks: Sequence[DealRisk],
    ids: Sequence[FacilityId],
    under: Sequence[Stack],
) -> Layer:
    claims, earlier = claims_of(policy, risks), {stack.obligor: stack for stack in under}
    stacks = []
    for obligor in dict.fromkeys(claim.part.obligor for claim in claims):
        below = earlier.get(obligor) or Stack(obligor, None, (), ())
        own = with_one_pd([*below.claims, *(claim for claim in claims if claim.part.obligor == obligor)])
        group = own[0].part.in_model.group
        stacks.append(Stack(obligor, group, _condensed(own), (*below.facilities, *ids)))
    return Layer(limits_on_top(view, policy, claims, under), tuple(stacks))


def _condensed(claims: Sequence[Claim]) -> tuple[Claim, ...]:
    """One obligor's new loans become one, and so do its new guarantees. Reviews stay apart."""
    condensed = [claim for claim in claims if claim.part.deal.replaces]
    for is_borrowers in (True, False):
        new = [each for each in claims if each.is_borrowers == is_borrowers and not each.part.deal.replaces]
        if new:
            part = as_one_loan([each.part for each in new])
            condensed.append(Claim(part, sum(each.large_exposure for each in new), is_borrowers))
    return tuple(condensed)


def as_one_loan(parts: Sequence[Part]) -> Part:
    """The last part, with the exposure of all. Its random LGD gives the sum of their severities exactly."""
    last, exposure = parts[-1], sum(part.exposure for part in parts)
    if len(parts) == 1 or not exposure:
        return last
    mean = sum(float(part.severity.mean[0]) for part in parts)
    cyclical = sum(float(part.severity.cyclical[0]) for part in parts)
    spread = math.sqrt(cyclical**2 + sum(float(part.severity.variance[0]) for part in parts))
    loan = replace(
        last.deal.loan,
        exposure=exposure,
        lgd=mean / exposure,
        lgd_volatility=spread / exposure,
        lgd_sensitivity=cyclical / spread if spread else 0.0,
    )
    return Part(last.view, replace(last.deal, loan=loan))
