"""Risk weights by both approaches. A book and a single deal go through the same arrays."""

import numpy as np

from cockpit.core.regulatory import names
from cockpit.core.regulatory.facts import RegulatoryFacts, take_loans
from cockpit.core.regulatory.irb import IrbWeights
from cockpit.core.regulatory.regulation import Regulation
from cockpit.core.regulatory.standardised import StandardisedWeights
from cockpit.lazy import lazy
from cockpit.model.portfolio import Floats, Indices


class Weights:
    """`irb` and `standardised` hold the steps for the borrower. The weights here count guarantees too."""

    def __init__(self, facts: RegulatoryFacts, regulation: Regulation) -> None:
        self.facts, self.regulation, self.settings = facts, regulation, regulation.settings
        self.asset_class = facts.borrowers.asset_class
        self.irb = IrbWeights(facts, facts.borrowers, regulation)
        self.standardised = StandardisedWeights(facts, facts.borrowers, regulation)

    def take(self, loans: Indices | slice) -> "Weights":
        """Those of some loans, each in the class that it has in the whole book. A loan may be repeated."""
        return Weights(take_loans(self.facts, loans), self.regulation)

    def at(self, exposure: Floats, drawn: Floats, lgd: Floats) -> "Weights":
        """The same loans at other balances: a column for each loan, and perhaps a row for each date.

        For a loan's later years, use `run_weights(run).take(loans).at(…)` or `DealCapital.weights.at(…)`.
        Cover and loan-to-value follow the balance. Class, PD, maturity and undrawn amount stay as today.
        """
        return Weights(self.facts.at(exposure, drawn, lgd), self.regulation)

    @lazy
    def irb_weight(self) -> Floats:
        if (guarantors := self.facts.guarantors) is None:
            return self.irb.weight
        return self._substituted(self.irb.weight, IrbWeights(self.facts, guarantors, self.regulation).weight)

    @lazy
    def standardised_weight(self) -> Floats:
        if (guarantors := self.facts.guarantors) is None:
            return self.standardised.weight
        of_guarantor = StandardisedWeights(self.facts, guarantors, self.regulation).obligor_weight
        return self._substituted(self.standardised.weight, of_guarantor)

    def _substituted(self, own: Floats, of_guarantor: Floats) -> Floats:
        """The guaranteed share takes the guarantor's weight where that is lower (CRE32.22–24)."""
        return own - self.facts.guaranteed * np.maximum(own - of_guarantor, 0)

    @lazy
    def irb_rwa(self) -> Floats:
        return self.irb_weight * self.irb.exposure

    @lazy
    def standardised_rwa(self) -> Floats:
        return self.standardised_weight * self.standardised.exposure

    @property
    def exposure_value(self) -> Floats:
        """What is drawn, and the undrawn amount at the standardised CCF."""
        return self.standardised.exposure_value

    @lazy
    def large_exposure(self) -> Floats:
        """What counts towards the limit on large exposures."""
        exempt = (self.asset_class == names.SOVEREIGN) & self.settings.large_exposures.exempt_sovereigns
        return np.where(exempt, 0.0, self.exposure_value)
