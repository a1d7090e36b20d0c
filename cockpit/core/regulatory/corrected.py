"""Which of the corrected regulatory rules touch a stored run."""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from cockpit.core.regulatory import names, run_weights
from cockpit.core.run import Run


@dataclass(frozen=True)
class CorrectedRules:
    classes: bool
    foundation: bool
    security: bool
    own_ccf: bool


# Pages ask again and again, and the answer takes a pass over the book.
_KNOWN: WeakKeyDictionary[Run, CorrectedRules] = WeakKeyDictionary()


def corrected_rules(run: Run) -> CorrectedRules:
    if run not in _KNOWN:
        _KNOWN[run] = _corrected_rules(run)
    return _KNOWN[run]


def _corrected_rules(run: Run) -> CorrectedRules:
    weights = run_weights(run)
    facts, irb, kind = weights.facts, weights.irb, weights.facts.security.kind
    takes_clients_turnover = (facts.borrowers.turnover > 0) & ~(run.loans["turnover"].to_numpy() > 0)
    was_weighed_by_ltv = (weights.asset_class == names.MORTGAGE) & ~irb.defaulted
    is_on_property = (kind >= names.REAL_ESTATE) & ~was_weighed_by_ltv
    is_raised = ~irb.foundation & ~np.isclose(irb.exposure, facts.amounts.exposure, rtol=1e-12, atol=0)
    return CorrectedRules(
        classes=bool(((facts.classes.claimed != weights.asset_class) | takes_clients_turnover).any()),
        foundation=bool(irb.foundation.any()),
        security=bool((is_on_property | (kind == names.SUBORDINATED)).any()),
        own_ccf=bool((is_raised | facts.drawn_assumed).any()),
    )
