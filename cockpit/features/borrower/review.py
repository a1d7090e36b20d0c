"""The models' opinions, each held against the bank's own rating."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from cockpit.core.parameters import Parameters
from cockpit.core.ratings import on_scale
from cockpit.core.rules import nearest_rating
from cockpit.core.tables import AGENCY_SCALE, unknown_name
from cockpit.core.term_structure import TermStructure
from cockpit.errors import Fault, InputError
from cockpit.features.borrower.facts import Facts
from cockpit.features.borrower.models import LONGEST_TERM, MODELS, Models, Opinion
from cockpit.intake.forms.typed import parse_field
from cockpit.text import Message, mark, t
from cockpit.workspace.view import RunView

INTERNAL = "internal"
# A PD this many times the rating's is flagged amber, and red.
AMBER_RATIO, RED_RATIO = 2, 4
VERDICTS = {
    "agrees": (mark("Agrees"), "green"),
    "safer": (mark("Safer"), "amber"),
    "riskier_later": (mark("Riskier later"), "amber"),
    "riskier": (mark("Riskier"), "amber"),
    "much_riskier": (mark("Much riskier"), "red"),
}
_LEAST_PD = 0.0001


@dataclass(frozen=True)
class Bank:
    """What a second opinion needs of the bank's own parameters."""

    scale: dict[str, float]
    terms: TermStructure
    rate: float | None
    notices: tuple[Message, ...] = ()

    @classmethod
    def of(cls, parameters: Parameters, view: RunView | None = None) -> "Bank":
        scale = view.tables.ratings if view else parameters.ratings
        notices = () if scale else (Message("Assumed: an agency's rating scale."),)
        terms = TermStructure.of(parameters, view.tables if view else None)
        rate = parameters.migration.discount_rate if parameters.migration else None
        return cls(scale or AGENCY_SCALE, terms, rate, notices)

    @property
    def least_pd(self) -> float:
        """The best rating's PD, below which no model's PD is used for pricing."""
        return min((pd for pd in self.scale.values() if 0 < pd < 1), default=_LEAST_PD)

    def rating_of(self, pd: float) -> str:
        return list(self.scale)[nearest_rating(self.scale, np.array([pd]))[0]]


@dataclass(frozen=True)
class JudgedOpinion:
    opinion: Opinion
    one_year_pd: float
    term_pd: float
    rating: str
    pricing_pd: float  # the one-year PD, but not below the best rating's
    verdict: str  # a key of VERDICTS; empty without an internal rating
    matched_years: float = 0  # if `pricing_pd` stands for the PD over this term instead

    @property
    def key(self) -> str:
        return self.opinion.key

    @property
    def name(self) -> str:
        return t("Internal rating") if self.key == INTERNAL else t(MODELS[self.key])

    @property
    def measure(self) -> str:
        return t("real-world") if self.opinion.real_world else t("risk-neutral")

    @property
    def source(self) -> str:
        """What a quote records of where its PD came from."""
        if self.matched_years:
            years = f"{self.matched_years:g}"
            return t(
                "{model}, {measure}, matched over {years} years",
                model=self.name,
                measure=self.measure,
                years=years,
            )
        if self.pricing_pd > self.one_year_pd:
            return t(
                "{model}, {measure}, raised to the best rating's PD", model=self.name, measure=self.measure
            )
        return f"{self.name}, {self.measure}"


@dataclass(frozen=True)
class Review:
    models: Models
    internal: JudgedOpinion | None
    findings: list[JudgedOpinion]
    notices: list[Message]

    @property
    def years(self) -> float:
        return self.models.years

    @property
    def faults(self) -> list[Fault]:
        return self.models.faults

    def matched_to_term(self, finding: JudgedOpinion) -> JudgedOpinion:
        """The finding with the one-year PD that gives a deal this model's PD over the whole term."""
        pd = self.models.terms.one_year_pd(finding.term_pd, self.years)
        return replace(finding, pricing_pd=pd, matched_years=self.years)

    def among(self, keys: tuple[str, ...]) -> list[JudgedOpinion]:
        """The internal rating, then those of these models that ran."""
        return [each for each in (self.internal, *self.findings) if each and each.key in (INTERNAL, *keys)]


def internal_rating(
    deal: Mapping[str, str], bank: Bank, view: RunView | None = None, *, percent: bool = False
) -> tuple[str, float] | None:
    """The bank's rating and PD: the deal's own, else its rating's, else its client's. Never a model's."""
    if deal.get("pd", "").strip() and not deal.get("pd_source"):
        pd = float(parse_field("pd", deal["pd"], percent=percent))
        return bank.rating_of(pd), pd
    if typed := deal.get("rating", "").strip():
        if not (rating := on_scale(typed, bank.scale)):
            raise InputError([unknown_name("rating", typed, bank.scale)])
        return rating, bank.scale.get(rating, 1.0)
    if view and (client := deal.get("client", "").strip()):
        for booked in view.clients[view.clients["client"] == client].to_dict("records"):
            return booked["rating"], booked["pd"]
    return None


def deal_years(deal: Mapping[str, str]) -> float | None:
    """The deal's term, brought within what the models compare."""
    if not (maturity := deal.get("maturity", "").strip()):
        return None
    return min(max(round(float(parse_field("maturity", maturity)), 2), 1), LONGEST_TERM)


def review(
    facts: Facts, bank: Bank, rated: tuple[str, float] | None, usual_years: float | None = None
) -> Review:
    models = Models(facts, bank.terms, facts.value("years", usual_years), bank.rate)
    models.run()
    ends = np.array([1, models.years])
    floor = bank.terms.cumulative_pd(bank.least_pd, ends)
    internal = None
    if rated:
        opinion = models.real_world(INTERNAL, rated[1])
        internal = JudgedOpinion(
            opinion, rated[1], float(opinion.curve(models.years)), rated[0], rated[1], ""
        )

    def finding(opinion: Opinion) -> JudgedOpinion:
        pds, verdict = opinion.curve(ends), ""
        if internal:
            ratios = np.maximum(pds, floor) / np.maximum([internal.one_year_pd, internal.term_pd], floor)
            verdict = _verdict(*ratios)
        one_year, pricing = float(pds[0]), max(float(pds[0]), bank.least_pd)
        return JudgedOpinion(opinion, one_year, float(pds[1]), bank.rating_of(one_year), pricing, verdict)

    notices = [*models.notices, *facts.assumptions(), *bank.notices, *bank.terms.notices]
    return Review(models, internal, [finding(opinion) for opinion in models.opinions], notices)


def _verdict(first_year: float, term: float) -> str:
    """A key of VERDICTS, from the model's first-year and whole-term PDs as multiples of the rating's."""
    if first_year > RED_RATIO:
        return "much_riskier"
    if first_year > AMBER_RATIO:
        return "riskier"
    # A low first year must not earn "safer" for a curve that ends above the rating's.
    if term > AMBER_RATIO or (term > 1 and first_year < 1 / AMBER_RATIO):
        return "riskier_later"
    return "safer" if min(first_year, term) < 1 / AMBER_RATIO else "agrees"
