"""Regulatory capital by approach and by segment, and the bridge from it to risk capital."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cockpit.core.regulatory import (
    ASSET_CLASSES,
    NOTICE,
    RECLASSIFIED,
    REGULATORY_COLUMNS,
    binding_rwa,
    run_weights,
)
from cockpit.core.regulatory.bridge import Bridge, bridge
from cockpit.model.pricing import ratio
from cockpit.presentation.measures import label_of
from cockpit.presentation.table import Column, Table, column
from cockpit.text import Message, mark, t
from cockpit.workspace.part import whole_bank_title
from cockpit.workspace.view import RunView, per_book, per_view

CLASS_NAMES = {
    "corporate": mark("Corporates"),
    "bank": mark("Banks"),
    "sovereign": mark("Sovereigns"),
    "financial": mark("Financial firms"),
    "mortgage": mark("Residential mortgages"),
    "revolving": mark("Revolving retail"),
    "retail": mark("Other retail"),
}
_STEPS = {
    "capital_ratio": (
        mark("Ratio and scaling"),
        mark("The bank's capital ratio and scaling factor, against 8% and 1."),
    ),
    "corrections": (
        mark("Corrected rules"),
        mark("This run was computed before some of the regulatory rules were corrected."),
    ),
    "guarantees": (
        mark("Guarantees"),
        mark(
            "Guaranteed parts count as loans to their guarantors, even where Basel's weight is then higher."
        ),
    ),
    "maturity": (
        mark("Maturity"),
        mark("IRB adds capital for downgrades of long loans; the model counts defaults only."),
    ),
    "foundation": (
        mark("Foundation approach"),
        mark("The book's own LGDs and CCFs in place of the supervisor's."),
    ),
    "floors": (mark("Floors"), mark("The book's own PDs, LGDs and CCFs in place of the floored ones.")),
    "confidence": (
        mark("Confidence, horizon"),
        mark("The run's confidence and horizon in place of Basel's."),
    ),
    "correlation": (
        mark("Correlation level"),
        mark("The sectors' sensitivities in place of Basel's asset correlations."),
    ),
    "cyclical_lgd": (mark("LGD in a bad year"), mark("Collateral loses value just when defaults are many.")),
    "sectors": (
        mark("Sector diversification"),
        mark("Sectors do not all have their worst year together, as IRB assumes."),
    ),
    "names": (mark("Name concentration"), mark("Large clients add a risk of their own, which IRB ignores.")),
    "names_estimated": (
        mark("Name concentration"),
        mark("The risk of large clients, by the first-order adjustment."),
    ),
    "copula": (
        mark("Copula, LGD model"),
        mark("The run's copula and LGD model, with what that adjustment misses."),
    ),
    "fit": (
        mark("Fitted distribution"),
        mark("The run's fitted distribution, with what that adjustment misses."),
    ),
}
IRB_HELP = mark("Risk-weighted assets from the bank's own PDs, and its own or the supervisor's LGDs.")
_ALWAYS_SHOWN = ("correlation", "sectors", "names")


@dataclass(frozen=True)
class RegulatorySummary:
    irb_rwa: float
    standardised_rwa: float
    floor_rwa: float
    rwa: float  # what capital is held against
    capital: float
    irb_weight: float
    standardised_weight: float
    reclassified: tuple[Message, ...]
    assumptions: tuple[Message, ...]


@per_view
def regulatory_summary(view: RunView) -> RegulatorySummary:
    irb, standardised, capital = (
        float(view.run.loans[name].to_numpy()[view.chosen].sum()) for name in REGULATORY_COLUMNS
    )
    settings = view.parameters.regulatory
    return RegulatorySummary(
        irb_rwa=irb,
        standardised_rwa=standardised,
        floor_rwa=settings.output_floor * standardised,
        # A part has its share of what binds the bank, even if the floor would bind the part alone.
        rwa=capital / settings.capital_ratio if view.selection else binding_rwa(irb, standardised, settings),
        capital=capital,
        irb_weight=ratio(irb, view.total.exposure),
        standardised_weight=ratio(standardised, view.total.exposure),
        reclassified=tuple(notice for notice in view.results.notices if notice.template == RECLASSIFIED),
        assumptions=tuple(notice for notice in view.results.notices if notice.template == NOTICE),
    )


def what_binds(view: RunView) -> str:
    if view.selection:
        return t("Whole bank: {finding}", finding=what_binds(view.whole))
    summary, settings = regulatory_summary(view), view.parameters.regulatory
    if not settings.uses_irb:
        return t("The bank holds capital by the standardised approach.")
    values = {"floor": settings.output_floor, "gap": view.money(abs(summary.floor_rwa - summary.irb_rwa))}
    if summary.floor_rwa > summary.irb_rwa:
        return t(
            "The output floor binds: {floor:level} of the standardised RWA is {gap} above the IRB RWA.",
            **values,
        )
    if settings.approach == "foundation":
        return t(
            "The foundation IRB approach binds: its RWA is {gap} above the output floor of {floor:level}.",
            **values,
        )
    return t("The IRB approach binds: its RWA is {gap} above the output floor of {floor:level}.", **values)


@per_book
def _loan_rows(view: RunView) -> pd.DataFrame:
    weights = run_weights(view.run)
    irb, real_estate = weights.irb, weights.facts.security.real_estate
    is_on_property = real_estate.is_housing | real_estate.is_commercial if real_estate else False
    return view.loans[["client", "name", "transaction", "exposure", *REGULATORY_COLUMNS]].assign(
        class_index=weights.asset_class,
        claimed_index=weights.facts.classes.claimed,
        foundation=irb.foundation,
        pd=irb.pd,
        lgd=irb.lgd,
        asset_correlation=irb.asset_correlation,
        effective_maturity=np.where(irb.wholesale & ~irb.defaulted, irb.maturity, np.nan),
        maturity_adjustment=irb.maturity_adjustment,
        ltv=np.where(is_on_property, real_estate.ltv if real_estate else np.nan, np.nan),
        guaranteed=np.where(weights.facts.guaranteed > 0, weights.facts.guaranteed, np.nan),
        irb_exposure=irb.exposure,
        irb_weight=weights.irb_weight,
        standardised_exposure=weights.standardised.exposure,
        standardised_weight=weights.standardised_weight,
    )


@per_view
def _by(view: RunView, by: str) -> pd.DataFrame:
    if by == "asset_class":  # as the regulator sees it, whatever the book calls it
        classes = _loan_rows(view)["class_index"].to_numpy()
        rows = view.totals(classes, len(ASSET_CLASSES)).assign(name=ASSET_CLASSES)
        rows = rows[rows["loans"] > 0]
    else:
        rows = view.by(by)
    rows = rows.assign(
        irb_weight=ratio(rows["irb_rwa"], rows["exposure"]),
        standardised_weight=ratio(rows["standardised_rwa"], rows["exposure"]),
    )
    return rows if by == "rating" else rows.sort_values("regulatory_capital", ascending=False, kind="stable")


def regulatory_table(view: RunView, by: str = "asset_class") -> Table:
    rows, summary, exposure = _by(view, by), regulatory_summary(view), view.total.exposure
    if by == "asset_class":
        rows = rows.assign(name=[t(CLASS_NAMES[name]) for name in rows["name"]])
    per_exposure = t("RWA divided by the exposure.")
    columns = [
        column("name", by),
        column("exposure"),
        Column("irb_rwa", t("IRB RWA"), "amount", t(IRB_HELP)),
        Column("irb_weight", t("IRB weight"), "percent1", per_exposure),
        Column(
            "standardised_rwa",
            t("Standardised RWA"),
            "amount",
            t("Risk-weighted assets from Basel's table of weights."),
        ),
        Column("standardised_weight", t("Standardised weight"), "percent1", per_exposure),
        column("regulatory_capital"),
        column("capital"),
    ]
    total = {
        "name": t("Total"),
        "exposure": exposure,
        "irb_rwa": summary.irb_rwa,
        "irb_weight": summary.irb_weight,
        "standardised_rwa": summary.standardised_rwa,
        "standardised_weight": summary.standardised_weight,
        "regulatory_capital": summary.capital,
        "capital": view.total.capital,
    }
    title = t("Regulatory capital by {column}", column=label_of(by))
    return Table(title, columns, rows, view.currency, total, what_binds(view))


@per_view
def _named_loan_rows(
    view: RunView, class_names: tuple[str, ...], approaches: tuple[str, str]
) -> pd.DataFrame:
    rows = (
        _loan_rows(view).iloc[view.chosen].sort_values("regulatory_capital", ascending=False, kind="stable")
    )
    names = pd.array([*class_names, ""], dtype="str")
    own, claimed = rows["class_index"].to_numpy(), rows["claimed_index"].to_numpy()
    return rows.assign(
        asset_class=names.take(own),
        reclassified_from=names.take(np.where(claimed == own, len(class_names), claimed)),
        approach=pd.array(approaches, dtype="str").take(rows["foundation"].to_numpy(np.int64)),
    )


def risk_weight_table(view: RunView) -> Table:
    """Each loan with what went into its weights. A column that no loan needs is left out."""
    class_names = tuple(t(CLASS_NAMES[name]) for name in ASSET_CLASSES)
    rows = _named_loan_rows(view, class_names, (t("Advanced"), t("Foundation")))
    with_guarantee = t("With the guarantor's weight on a guaranteed share, where that is lower.")
    columns = [
        column("name", "client"),
        column("transaction"),
        column("asset_class"),
        Column("reclassified_from", t("Reclassified from")),
        column("exposure"),
        column("regulatory_capital"),
        Column("irb_weight", t("IRB weight"), "percent1", with_guarantee),
        Column("standardised_weight", t("Standardised weight"), "percent0", with_guarantee),
        Column("approach", t("IRB approach")),
        column("pd", help=t("After the floor.")),
        column("lgd", help=t("After the floor; the supervisor's in the foundation approach.")),
        Column("asset_correlation", "R", "number3", t("Basel's asset correlation.")),
        Column("effective_maturity", "M", "number1", t("The effective maturity in years.")),
        Column("maturity_adjustment", "MA", "number2", t("The maturity adjustment.")),
        Column("ltv", t("Loan to value"), "percent0"),
        Column("guaranteed", t("Share guaranteed"), "percent0"),
        Column("irb_exposure", t("IRB exposure"), "amount", t("With the CCF that the IRB approach allows.")),
        Column(
            "standardised_exposure",
            t("Standardised exposure"),
            "amount",
            t("With Basel's CCF, less cash, securities and provisions."),
        ),
    ]
    is_needed = {
        "reclassified_from": (rows["class_index"] != rows["claimed_index"]).any(),
        "ltv": rows["ltv"].notna().any(),
        "guaranteed": rows["guaranteed"].notna().any(),
    }
    shown = [each for each in view.naming.columns(columns) if is_needed.get(each.key, True)]
    return Table(t("Risk weights by loan"), shown, rows, view.currency)


@per_book
def _bridge(view: RunView) -> Bridge:
    return bridge(view.run)


def bridge_table(view: RunView) -> Table:
    """Rows with `is_total` are levels; the others are changes, and lead from each level to the next."""
    capital_bridge, held = _bridge(view), regulatory_summary(view.whole).capital
    negligible = 1e-9 * max(abs(capital_bridge.irb), abs(capital_bridge.economic))
    rows = []
    if abs(held - capital_bridge.irb) > negligible:
        by_floor = view.parameters.regulatory.uses_irb
        rows += [
            (t("Regulatory capital"), held, True, ""),
            (
                t("Output floor") if by_floor else t("Standardised approach"),
                capital_bridge.irb - held,
                False,
                t("What the standardised weights ask beyond IRB."),
            ),
        ]
    rows.append((t("IRB capital"), capital_bridge.irb, True, ""))
    rows += [
        (t(_STEPS[name][0]), change, False, t(_STEPS[name][1]))
        for name, change in capital_bridge.steps.items()
        if abs(change) > negligible or name in _ALWAYS_SHOWN
    ]
    rows.append((t("Risk capital"), capital_bridge.economic, True, ""))
    frame = pd.DataFrame(rows, columns=["step", "amount", "is_total", "reason"])
    frame["amount"] = np.where(frame["amount"].abs() > negligible, frame["amount"], 0.0)
    columns = [Column("step", t("Step")), Column("amount", t("Amount"), "amount"), Column("reason", t("Why"))]
    note = t("One assumption changes at a time, so a step's size depends on those before it.")
    if error := view.results.level.var_error:
        note += " " + t("The last step carries the VaR's standard error of {error}.", error=view.money(error))
    title = whole_bank_title(view, t("From regulatory to risk capital"))
    return Table(title, columns, frame, view.currency, note=note, is_estimate=True)
