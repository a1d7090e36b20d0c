"""A review as sentences, tables and JSON."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from cockpit.borrower.cds import BASIS_POINT
from cockpit.borrower.merton import Firm
from cockpit.features.borrower.models import MODELS
from cockpit.features.borrower.review import AMBER_RATIO, RED_RATIO, VERDICTS, JudgedOpinion, Review
from cockpit.presentation.table import Column, Table
from cockpit.text import mark, show, t

# The first group has one model for each source of information. The others vary those.
GROUPS = {
    "main": (mark("Second opinions"), ("merton", "kmv", "cds", "bond")),
    "barriers": (
        mark("Default at a barrier"),
        ("constant_barrier", "moving_barrier", "unknown_barrier", "unknown_value", "unknown_both"),
    ),
    "intensities": (mark("Intensity models"), ("constant_intensity", "cir", "cir_jumps")),
}


def years_text(years: float) -> str:
    return show(years, "number" if years % 1 else "count")


def headline(review: Review) -> tuple[str, str]:
    """The answer in a sentence or two, and its light. Each source of information counts once."""
    main = [each for each in review.findings if each.key in GROUPS["main"][1]]
    worst = max(main, key=lambda each: each.one_year_pd)
    highest = t(
        "The highest one-year PD is {pd:percent3} ({model}, {measure}), which is rating {rating}.",
        pd=worst.one_year_pd,
        model=worst.name,
        measure=worst.measure,
        rating=worst.rating,
    )
    if review.internal is None:
        return highest, ""
    riskier = [each.name for each in main if "riskier" in each.verdict]
    safer = [each.name for each in main if each.verdict == "safer"]
    rating = review.internal.rating
    if riskier:
        lead = t("Riskier than the internal rating {rating}: {models}.", rating=rating, models=riskier)
    elif safer:
        lead = t("Safer than the internal rating {rating}: {models}.", rating=rating, models=safer)
    else:
        lead = t("The second opinion agrees with the internal rating {rating}.", rating=rating)
    lights = {VERDICTS[each.verdict][1] for each in main}
    return f"{lead} {highest}", next(light for light in ("red", "amber", "green") if light in lights)


def measure_note(findings: Sequence[JudgedOpinion]) -> str:
    if all(each.opinion.real_world for each in findings):
        return ""
    return t(
        "Risk-neutral PDs hold the market's risk premium, so they overstate real-world ones such as the "
        "rating's. Enter a Sharpe ratio in the settings to take it out."
    )


def opinion_table(review: Review, title: str, findings: Sequence[JudgedOpinion]) -> Table:
    rows = [
        {
            "model": each.name,
            "measure": each.measure,
            "pd": each.one_year_pd,
            "term_pd": each.term_pd,
            "spread": each.opinion.spread / BASIS_POINT,
            "rating": each.rating,
            "verdict": t(VERDICTS[each.verdict][0]) if each.verdict else "",
        }
        for each in findings
    ]
    flag = t(
        "Flagged if the PD is more than {amber} times the rating's, or as much below it; "
        "red above {red} times.",
        amber=AMBER_RATIO,
        red=RED_RATIO,
    )
    columns = [
        Column("model", t("Model")),
        Column("measure", t("Kind of PD")),
        Column("pd", t("PD, 1 year"), "percent3"),
        Column("term_pd", t("PD, {years} years", years=years_text(review.years)), "percent2"),
        Column(
            "spread",
            t("Fair spread (bp)"),
            "number1",
            t(
                "The fair premium of a CDS over the term. For a rating and for KMV "
                "it covers expected loss only."
            ),
        ),
        Column("rating", t("Implied rating"), help=t("The rating nearest to the one-year PD.")),
        Column("verdict", t("Against the rating"), help=flag),
    ]
    unused = {"term_pd": review.years == 1, "verdict": review.internal is None}
    shown = [each for each in columns if not unused.get(each.key)]
    return Table(title, shown, pd.DataFrame(rows, columns=[each.key for each in columns]))


def debt_table(review: Review) -> Table:
    rows = [
        {
            "model": t(MODELS[each.key]),
            "debt": t("with coupon") if each.has_coupon else t("zero coupon"),
            "pd": each.pd,
            "recovery": each.recovery,
            "value": each.value,
            "spread": None if each.spread is None else each.spread / BASIS_POINT,
        }
        for each in review.models.debt_values
    ]
    columns = [
        Column("model", t("Model")),
        Column("debt", t("Debt")),
        Column("pd", t("PD to maturity"), "percent2"),
        Column("recovery", t("Recovery rate"), "percent1"),
        Column("value", t("Value of the debt"), "amount"),
        Column("spread", t("Yield spread (bp)"), "number1"),
    ]
    note = t(
        "Risk-neutral. The creditors take over the assets on default; only a coupon bond with a barrier "
        "recovers the rate from the settings."
    )
    frame = pd.DataFrame(rows, columns=[each.key for each in columns])
    return Table(t("What the firm's debt is worth"), columns, frame, note=note)


def firm_figures(firm: Firm) -> list[tuple[str, str]]:
    return [
        (t("Value of the assets"), show(firm.assets, "short4")),
        (t("Asset volatility"), show(firm.volatility, "percent2")),
        (t("Implied recovery"), show(firm.recovery, "percent2")),
    ]


def merton_table(firm: Firm) -> Table:
    rows = [
        *firm_figures(firm),
        (t("PD to maturity, risk-neutral"), show(firm.pd, "percent4")),
        (t("Value of the debt"), show(firm.debt_value, "short4")),
        (t("Yield spread (bp)"), show(firm.spread / BASIS_POINT, "number2")),
    ]
    columns = [Column("measure", t("Measure")), Column("value", t("Value"))]
    return Table(t("Merton"), columns, pd.DataFrame(rows, columns=["measure", "value"]))


def merton_json(firm: Firm) -> dict[str, float]:
    """What `cockpit borrower merton --json` prints. Scripts rely on these keys."""
    return {
        "asset_value": firm.assets,
        "asset_volatility": firm.volatility,
        "pd": firm.pd,
        "spread": firm.spread,
        "recovery": firm.recovery,
    }


def review_json(review: Review) -> dict[str, Any]:
    """What `cockpit borrower compare --json` prints. Scripts rely on these keys."""
    years = sorted({*map(float, range(1, int(review.years) + 1)), review.years})
    models = review.models
    return {
        "years": years,
        "models": {
            each.key: {
                "measure": "real-world" if each.opinion.real_world else "risk-neutral",
                "pd": each.opinion.curve(years),
                "spread": each.opinion.spread,
                "rating": each.rating,
                "verdict": each.verdict or None,
            }
            for each in review.among(tuple(MODELS))
        },
        "firm": merton_json(models.firm) | {"distance_to_default": models.distance} if models.firm else None,
        "debt": [
            {"model": each.key, "coupon": each.has_coupon, "value": each.value} for each in models.debt_values
        ],
        "notices": review.notices,
    }
