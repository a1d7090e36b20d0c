"""What has been corrected since runs were first stored.

A stored run keeps its figures, and names the corrections that it was computed with. Any other correction that
touches it is announced on its pages, and `verify` lets it move the figures that it lists and no others.

A change that moves a stored figure takes one entry in CORRECTIONS. No old rule is kept.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from cockpit.core.loan_arrays import LoanArrays
from cockpit.core.parameters import DEFAULT_LGD, Collateral
from cockpit.core.ratings import DEFAULTED, agency_rating, are_agency_ratings, on_scale
from cockpit.core.regulatory.corrected import corrected_rules
from cockpit.core.run import Run
from cockpit.core.tables import STANDARD_COLLATERAL, collateral_named, unsecured_kind
from cockpit.text import Message

# Groups of figures. The names are those that `cockpit verify` prints, and `*` stands for anything.
LOSS_FIGURES = (
    "loans.expected_loss",
    "loans.ul*",
    "loans.es",
    "results.*expected_loss",
    "results.ul*",
    "results.sector_ul",
    "results.factor_ul",
    "results.level.*",
    "results.methods.*",
    "results.loss_grid",
    "results.scenario_count",
    "scenarios.*",
)
REGULATORY_FIGURES = ("loans.irb_rwa", "loans.standardised_rwa", "loans.regulatory_capital")
SAMPLED_METHODS = ("simulation", "semi-analytic")


@dataclass(frozen=True)
class Correction:
    name: str  # stored with runs, so it never changes
    text: Message  # for users: what was wrong, and what holds now
    touches: Callable[[Run], bool]  # cheap, since pages ask it
    figures: tuple[str, ...] = ()  # those that it may move
    redraws: bool = False  # a seed gives other scenarios, so sampled figures move within their errors


def _is_sampled(run: Run) -> bool:
    return any(result.method in SAMPLED_METHODS for result in run.results.methods)


def _lacks_the_banks_unsecured_lgd(run: Run) -> bool:
    table, standard = run.parameters.collateral, Collateral(lgd=DEFAULT_LGD)
    if table.get(unsecured_kind(table), standard).model_dump() == standard.model_dump():
        return False
    loans = LoanArrays.of_book(run.book.loans)
    no_lgd = np.isnan(loans.numbers("lgd"))
    return bool(
        no_lgd.any() and (no_lgd & loans.names("collateral").look_up(lambda name: not name.strip())).any()
    )


def _has_default_rating_below_one(run: Run) -> bool:
    given = run.parameters.ratings
    has_no_own_d = DEFAULTED not in given and bool(on_scale(DEFAULTED, given))
    return bool(given) and has_no_own_d and run.results.tables.ratings.get(DEFAULTED, 1) < 1


def _has_newly_known_collateral(run: Run) -> bool:
    known = run.results.tables.collateral
    return not run.parameters.collateral and any(
        name not in known and collateral_named(name, STANDARD_COLLATERAL)
        for name in run.loans["collateral"].unique()
    )


def _has_own_letters(run: Run) -> bool:
    scale = run.results.tables.ratings
    was_known_as_own = "E" in scale or scale.get(DEFAULTED, 1) < 1
    looks_like_an_agencys = any(agency_rating(name) not in ("", DEFAULTED) for name in scale)
    return looks_like_an_agencys and not was_known_as_own and not are_agency_ratings(scale)


CORRECTIONS = [
    Correction(
        "draws-independent-of-rounding",
        Message(
            "A seed now draws the same scenarios on every processor. They are not those of this run, "
            "so simulated figures move within their standard errors."
        ),
        touches=_is_sampled,
        redraws=True,
    ),
    Correction(
        "unsecured-lgd",
        Message(
            "Loans with neither collateral nor LGD took 45%. They now take the parameters' unsecured LGD."
        ),
        touches=_lacks_the_banks_unsecured_lgd,
        figures=("loans.lgd*", *LOSS_FIGURES, *REGULATORY_FIGURES),
    ),
    Correction(
        "default-rating-pd",
        Message("A deal rated D took the median PD of the book's loans rated D. It now takes 100%."),
        touches=_has_default_rating_below_one,
        figures=(f"results.tables.ratings.{DEFAULTED}", "loans.rating"),
    ),
    Correction(
        "more-kinds-of-collateral",
        Message("Cash, securities and property counted as no collateral. They now have Basel's LGDs."),
        touches=_has_newly_known_collateral,
        figures=("loans.lgd*", "loans.collateral", *LOSS_FIGURES, *REGULATORY_FIGURES),
    ),
    Correction(
        "own-letters-in-standardised-approach",
        Message(
            "A lender's own ratings A, B and C had the standardised weights of an agency's. "
            "They now count as internal ratings."
        ),
        touches=_has_own_letters,
        figures=REGULATORY_FIGURES,
    ),
    Correction(
        "retail-for-individuals",
        Message(
            "A loan's own row decided its Basel class, so companies got retail weights. "
            "All of a client's loans and its turnover now decide."
        ),
        touches=lambda run: corrected_rules(run).classes,
        figures=REGULATORY_FIGURES,
    ),
    Correction(
        "foundation-irb",
        Message(
            "Banks, financial firms and large companies had IRB weights from their own LGDs. "
            "They now take the foundation approach."
        ),
        touches=lambda run: corrected_rules(run).foundation,
        figures=REGULATORY_FIGURES,
    ),
    Correction(
        "property-and-rank",
        Message(
            "Regulatory capital ignored the loan-to-value of all but performing home loans, and "
            "subordination. Both now count."
        ),
        touches=lambda run: corrected_rules(run).security,
        figures=REGULATORY_FIGURES,
    ),
    Correction(
        "floor-on-own-ccf",
        Message(
            "An own exposure or CCF could hide an undrawn limit from regulatory capital. "
            "It now has Basel's floor."
        ),
        touches=lambda run: corrected_rules(run).own_ccf,
        figures=REGULATORY_FIGURES,
    ),
]


def correction_names() -> tuple[str, ...]:
    return tuple(correction.name for correction in CORRECTIONS)


def corrections_since(run: Run) -> list[Correction]:
    """Those that came after the run was computed, and touch it."""
    return [each for each in CORRECTIONS if each.name not in run.corrections and each.touches(run)]
