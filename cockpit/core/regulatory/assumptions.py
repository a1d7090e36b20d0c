"""What had to be assumed for regulatory capital, and which loans were given another class."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from cockpit.core.loan_arrays import Mask
from cockpit.core.parameters.regulatory import Regulatory
from cockpit.core.regulatory import names
from cockpit.core.regulatory.weights import Weights
from cockpit.core.tables import some
from cockpit.text import Message, mark


class Finding(NamedTuple):
    what: Message
    loans: int


def _if_any(loans: Mask, template: str, **values: Any) -> Iterator[Finding]:
    if count := int(np.count_nonzero(loans)):
        yield Finding(Message(template, **values), count)


def reclassifications(weights: Weights) -> Iterator[Finding]:
    claimed, limits = weights.facts.classes.claimed, weights.settings.retail
    if not np.count_nonzero(moved := claimed != weights.asset_class):
        return
    left_retail = moved & weights.irb.wholesale
    yield from _if_any(
        left_retail & (claimed != names.RETAIL),
        mark(
            "a company's mortgage or revolving line is not retail; its turnover, other loans, legal form "
            "or size show that the client is a company"
        ),
    )
    yield from _if_any(
        left_retail & (claimed == names.RETAIL),
        mark("a company is retail only if it is a small business with loans under EUR {most:count}"),
        most=limits.most_total,
    )
    yield from _if_any(
        moved & ~left_retail & (claimed == names.REVOLVING),
        mark("a revolving line that is secured or above EUR {most:count} is other retail"),
        most=limits.most_revolving,
    )
    yield from _if_any(
        moved & ~left_retail & (claimed == names.MORTGAGE),
        mark("an individual's mortgage on commercial property is other retail"),
    )


def unrated(weights: Weights) -> Iterator[Finding]:
    irb = weights.irb
    yield from _if_any(
        irb.wholesale & ~irb.defaulted & (weights.facts.borrowers.grade == names.UNRATED),
        mark("a client with a PD but no rating is unrated in the standardised approach, however low the PD"),
    )


def assumptions(weights: Weights) -> Iterator[Finding]:
    """Each assumption that touched a loan."""
    yield from _on_clients(weights)
    yield from _on_terms(weights)
    yield from _on_collateral(weights)


def unknown_class(words: list[str], settings: Regulatory) -> Message:
    return Message(
        "the unknown asset class {names} counts as '{name}'; regulatory.asset_classes can say otherwise",
        names=some((f"'{word}'" for word in words), 5),
        name=settings.default_asset_class,
    )


def _on_clients(weights: Weights) -> Iterator[Finding]:
    facts, settings, irb = weights.facts, weights.settings, weights.irb
    if "default_asset_class" not in settings.model_fields_set:
        yield from _if_any(
            facts.classes.stated == names.NOT_GIVEN,
            mark("without an asset class a loan counts as '{name}'"),
            name=settings.default_asset_class,
        )
    yield from _if_any(
        facts.classes.large_individual,
        mark(
            "a retail client with EUR {most:count} or more is an individual; a turnover would mark a company"
        ),
        most=settings.retail.most_total,
    )
    has_turnover = facts.borrowers.turnover > 0
    if facts.turnover_in_millions:
        yield from _if_any(has_turnover, mark("turnover is given in millions"))
    if weights.regulation.euro is None:
        yield from _if_any(
            has_turnover, mark("turnover counts as euros, since the exchange rates have none for EUR")
        )
        yield from _if_any(
            facts.classes.claimed >= names.REVOLVING,
            mark("amounts count as euros for the retail limits, since the exchange rates have none for EUR"),
        )
    if settings.approach == "irb":
        yield from _if_any(
            irb.foundation,
            mark(
                "banks, financial firms and large companies take the foundation approach, not their own LGD"
            ),
        )
    needs_grade = irb.wholesale & ~irb.defaulted
    if settings.internal_ratings == "by-pd":
        yield from _if_any(
            needs_grade & (facts.borrowers.grade == names.UNKNOWN),
            mark("in the standardised approach an internal rating is the agency grade of its PD"),
        )
    yield from _if_any(
        needs_grade & (weights.standardised.grade == names.UNRATED) & (weights.asset_class == names.BANK),
        mark("an unrated bank's grade follows its PD"),
    )
    if "provisions" not in settings.standardised.model_fields_set:
        yield from _if_any(
            irb.defaulted,
            mark("defaulted loans have no provisions, and their LGD is the best estimate of the loss"),
        )


def _on_terms(weights: Weights) -> Iterator[Finding]:
    facts, irb = weights.facts, weights.irb
    yield from _if_any(
        irb.takes_own_maturity & ~irb.defaulted & np.isnan(facts.maturity),
        mark("a missing maturity is {years:number1} years"),
        years=weights.settings.irb.default_maturity,
    )
    if not np.count_nonzero(has_undrawn := facts.amounts.undrawn > 0):
        return
    yield from _if_any(has_undrawn, mark("only revolving limits can be cancelled at any time"))
    yield from _if_any(facts.drawn_assumed, mark("an exposure beside a limit is the amount drawn"))
    yield from _if_any(
        irb.exposure > facts.amounts.exposure * (1 + 1e-9),
        mark("more of the undrawn limit counts than the loan's own exposure or CCF says"),
    )


def _on_collateral(weights: Weights) -> Iterator[Finding]:
    security, irb = weights.facts.security, weights.irb
    floored = weights.regulation.collateral_counts[weights.asset_class] & (
        irb.lgd > weights.facts.amounts.lgd
    )
    yield from _if_any(
        floored & ~irb.foundation & (security.kind == names.UNKNOWN),
        mark("collateral of no known kind has the LGD floor of an unsecured loan"),
    )
    yield from _if_any(
        irb.foundation & (security.kind == names.UNKNOWN),
        mark("collateral of no known kind does not count in the foundation approach"),
    )
    if not security.covers:
        return
    yield from _if_any(
        security.lacks_value & irb.foundation,
        mark("in the foundation approach collateral without a value covers the whole loan"),
    )
    yield from _if_any(
        security.lacks_value & (security.kind <= names.SECURITIES),
        mark("cash and securities without a value do not lower the standardised exposure"),
    )
    if real_estate := security.real_estate:
        yield from _if_any(
            real_estate.kind_assumed,
            mark("property that is not called residential is commercial"),
        )
        yield from _if_any(
            real_estate.ltv_assumed & ~irb.defaulted,
            mark("a missing loan-to-value is {ltv:percent0}"),
            ltv=weights.settings.standardised.default_ltv,
        )
