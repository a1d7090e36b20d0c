"""A quote with all its facilities. They are for one client, and are judged and decided as a whole."""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

from cockpit.core.lights import worst_light
from cockpit.errors import Fault, InputError
from cockpit.features.pricing.deal import PD_SOURCE, Fields
from cockpit.features.pricing.quote import Quote, benchmark_lights, limit_light, measures_of
from cockpit.features.pricing.reading import read_deal
from cockpit.features.pricing.relationship import Relationship, relationship_of
from cockpit.features.pricing.risk import DealRisk
from cockpit.lazy import lazy
from cockpit.model.pricing import ratio
from cockpit.presentation.jsonable import jsonable
from cockpit.text import Message
from cockpit.workspace.view import RunView

MOST_FACILITIES = 8
# All facilities of a quote have these in common.
CLIENT_FIELDS = ("client", "name", "group", "sector", "rating", "pd", PD_SOURCE, "turnover")
_SUMMED = (
    *("exposure", "expected_loss", "marginal_ul", "marginal_capital", "marginal_es", "marginal_var"),
    *("regulatory_capital", "economic_profit"),
)
_OF_THE_WHOLE = ("relationship", "pipeline", "verdict", "advisory")


def check_count(count: int) -> None:
    if count > MOST_FACILITIES:
        cause = Message("A quote holds at most {n:count} facilities.", n=MOST_FACILITIES)
        raise InputError(cause, Message("Drop one first."))


def not_one_client() -> InputError:
    return InputError(
        Message("The facilities of a quote must be for one client."),
        Message("Choose the client, or give a new one its name."),
    )


def with_shared_fields(shared: Fields, facilities: Sequence[Fields]) -> list[Fields]:
    """Each facility's fields on top of those that all share. Without any, `shared` is the only facility."""
    cause = Message("This belongs to the client, and holds for all facilities.")
    faults = [
        Fault(cause=cause, remedy=Message("Move it to `deal`."), field=name, source=_source(number))
        for number, fields in enumerate(facilities, 1)
        for name in fields
        if name in CLIENT_FIELDS and fields[name] != shared.get(name)
    ]
    if faults:
        raise InputError(faults)
    return [{**shared, **fields} for fields in facilities] or [shared]


def _source(number: int) -> str:
    return str(Message("Facility {number}", number=number))


def read_facilities(view: RunView, facilities: Sequence[Fields], *, percent: bool = False) -> list[DealRisk]:
    """Of several, a fault names its facility by number, as its `source`."""
    if len(facilities) == 1:
        return [DealRisk(view, read_deal(view, facilities[0], percent=percent))]
    check_count(len(facilities))
    risks: list[DealRisk] = []
    faults: list[Fault] = []
    for number, fields in enumerate(facilities, 1):
        try:
            risks.append(DealRisk(view, read_deal(view, fields, percent=percent)))
        except InputError as error:
            faults += [fault.model_copy(update={"source": _source(number)}) for fault in error.faults]
    if faults:
        raise InputError(faults)
    if len({risk.borrower.obligor for risk in risks}) > 1:
        raise not_one_client()
    reviewed = [risk.deal.replaces.position for risk in risks if risk.deal.replaces]
    if len(set(reviewed)) < len(reviewed):
        raise InputError(Message("Two facilities review the same loan."), Message("Keep one."))
    return risks


@dataclass(frozen=True, eq=False)
class Package:
    """Amounts are sums over the facilities. NaN is a figure that cannot be had."""

    first: Quote

    @lazy
    def facilities(self) -> list[Quote]:
        risks = [self.first.alone, *self.first.siblings]
        others = [
            replace(self.first, deal=risk.deal, siblings=tuple(each for each in risks if each is not risk))
            for risk in risks[1:]
        ]
        return [self.first, *others]

    def total(self, figure: str) -> float:
        """The sum of one of a Quote's attributes."""
        return float(sum(getattr(each, figure) for each in self.facilities))

    @property
    def economic_profit(self) -> float:
        return float(sum(each.margins.economic_profit for each in self.facilities))

    @property
    def earned(self) -> float:
        return self.total("earned")

    @property
    def raroc(self) -> float:
        return float(ratio(self.earned, self.total("capital")))

    def mean_rate(self, rates: Sequence[float]) -> float:
        """The facilities' rates, weighted by their mean balances. What is not drawn needs no rate."""
        balances = [each.income.mean.balance for each in self.facilities]
        if len(rates) == 1:
            return rates[0]
        interest = sum(rate * balance for rate, balance in zip(rates, balances, strict=True) if balance)
        return float(ratio(interest, float(sum(balances))))

    @property
    def required_rate(self) -> float:
        """The mean rate on the balances at which the whole earns the hurdle rate, its undrawn lines too."""
        mean = self.mean_rate([each.required_rate for each in self.facilities])
        if not self.first.siblings:
            return mean
        lacking = sum(
            each.margins.required_interest for each in self.facilities if not each.income.mean.balance
        )
        return mean + float(ratio(lacking, float(sum(each.income.mean.balance for each in self.facilities))))

    @lazy
    def lights(self) -> dict[str, str]:
        if not self.first.siblings:
            return self.first.lights
        lights = benchmark_lights(self.facilities)
        return lights and lights | limit_light(self.first.limits)

    @property
    def advisory(self) -> tuple[str, ...]:
        return self.first.advisory

    @property
    def verdict(self) -> str:
        return worst_light(self.lights, self.advisory)

    @lazy
    def relationship(self) -> Relationship | None:
        return relationship_of(self.facilities)

    def to_json(self) -> dict[str, Any]:
        """The keys of a quote. With several `facilities` they are sums or means, and each has its own."""
        if not self.first.siblings:
            return self.first.to_json()
        each = [facility.to_json() for facility in self.facilities]
        measures, exposure = measures_of(self.facilities), self.total("exposure")
        whole = {
            **{key: _sum([figures[key] for figures in each]) for key in _SUMMED},
            **{key: measures[key] for key in ("concentration_indicator", "segment_risk")},
            "raroc": self.raroc,
            "required_rate": self.required_rate,
            "required_commitment_fee": None,
            "lgd": self.total("loss_on_default") / exposure if exposure else self.first.deal.loan.lgd,
            "term": {
                **{
                    key: _sum([figures["term"][key] for figures in each])
                    for key in ("balance", "fees", "expected_loss", "capital")
                },
                "funding_rate": self.mean_rate([one.income.terms.funding_rate for one in self.facilities]),
                "years": [],
            },
            "lights": self.lights,
            "verdict": self.verdict or None,
            "advisory": self.advisory,
            "relationship": self.relationship and asdict(self.relationship),
            "pipeline": each[0]["pipeline"] | {"surcharge": self.total("surcharge")},
            "notices": list(dict.fromkeys(notice for figures in each for notice in figures["notices"])),
            "facilities": [{key: one[key] for key in one if key not in _OF_THE_WHOLE} for one in each],
        }
        return dict(jsonable(whole))


def _sum(values: Sequence[float | None]) -> float:
    return sum(math.nan if value is None else value for value in values)
