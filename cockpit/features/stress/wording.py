"""A stress test and its outcome in plain sentences."""

from cockpit.core.stress import Shock, StressTest, StressYear, years_of
from cockpit.errors import InputError
from cockpit.features.stress.economy import riskiest_sector
from cockpit.features.stress.macro import value_text, variable_named
from cockpit.features.stress.outcome import RAREST, Outcome
from cockpit.presentation.measures import label_of
from cockpit.text import money, show, t
from cockpit.workspace.view import RunView

_MOST_VALUES = 6


def rarity(years: float) -> str:
    """Two digits say all that is known."""
    if years > 1e6:
        return t("more than a million")
    return show(float(f"{years:.2g}"), "number1" if years < 2.95 and round(years, 1) % 1 else "count")


def kind_of_year(factor: float) -> str:
    if abs(factor) < 0.05:
        return t("a middling year")
    if factor < 0:
        return t("the worst year in {years}", years=rarity(years_of(factor)))
    return t("the best year in {years}", years=rarity(years_of(factor)))


def _of_year(view: RunView, year: StressYear) -> list[str]:
    others = bool(year.factors) or year.riskiest_sector is not None
    fixed = [
        *year.factors.items(),
        *year.regions.items(),
        (
            t("The riskiest sector, {name}", name=list(view.tables.sectors)[riskiest_sector(view)]),
            year.riskiest_sector,
        ),
        (t("All other sectors") if others else t("All sectors"), year.all_sectors),
    ]
    lines = [
        t("{part}: {year} (factor {factor:signed}).", part=name, year=kind_of_year(factor), factor=factor)
        for name, factor in fixed
        if factor is not None
    ]
    if year.macro:
        values = (
            f"{name} {value_text(variable_named(view, name), value)}" for name, value in year.macro.items()
        )
        lines.append(f"{', '.join(values)}.")
    if view.tables.regions and (others or year.regions):
        lines.append(
            t("The rest follows by correlation. Where a fixed sector and region meet, the worse year holds.")
        )
    elif others and year.all_sectors is None:
        lines.append(t("Any other sector follows through its correlations."))
    lines += [f"{_part(view, shock)}: {', '.join(_effects(shock))}." for shock in year.shocks]
    return lines


def assumptions(view: RunView, test: StressTest) -> list[str]:
    lines = _of_year(view, test.each_year[0])
    if len(test.years) > 1:
        lines = [
            f"{t('Year {n}', n=number)} – {' '.join(_of_year(view, year)) or t('Nothing is changed.')}"
            for number, year in enumerate(test.years, 1)
        ]
    if test.funding_shift:
        lines.append(
            t("Funding rate {points:signed} points; client rates stay.", points=100 * test.funding_shift)
        )
    return lines or [t("Nothing is changed.")]


def _part(view: RunView, shock: Shock) -> str:
    if not shock.column:
        if shock.largest_groups:
            return t("The {n:count} largest groups", n=shock.largest_groups)
        return t("The {n:count} largest clients", n=shock.largest) if shock.largest else t("Whole book")
    try:
        column = view.find_column(shock.column)
    except InputError:
        column = shock.column
    if view.naming.hidden and not (view.naming.shows(column) and column in view.columns):
        values = [t("{n:count} chosen", n=len(shock.values))]
    else:
        values = [view.label(column, value) for value in shock.values[:_MOST_VALUES]]
        if len(shock.values) > _MOST_VALUES:
            values.append("…")
    part = f"{label_of(column)} {', '.join(values)}"
    if shock.largest_groups:
        return t("{part}, the {n:count} largest groups", part=part, n=shock.largest_groups)
    return t("{part}, the {n:count} largest clients", part=part, n=shock.largest) if shock.largest else part


def _effects(shock: Shock) -> list[str]:
    effects = [
        (shock.default, t("default for certain")),
        (shock.downgrade == 1, t("one notch down")),
        (shock.downgrade > 1, t("{n:count} notches down", n=shock.downgrade)),
        (shock.pd_multiplier != 1, t("PD × {times:number}", times=shock.pd_multiplier)),
        (shock.lgd_addon, t("LGD {points:signed1} points", points=100 * shock.lgd_addon)),
        (
            shock.collateral_cut,
            t(
                "{kinds} loses {cut:percent0} of its value",
                kinds=list(shock.collateral_kinds) or t("all collateral"),
                cut=shock.collateral_cut,
            ),
        ),
        (shock.sensitivity_addon, t("sensitivity {addon:signed}", addon=shock.sensitivity_addon)),
        (shock.correlation_addon, t("sector correlations {addon:signed}", addon=shock.correlation_addon)),
    ]
    return [text for applies, text in effects if applies] or [t("no change")]


def headline(view: RunView, outcome: Outcome) -> str:
    return t(
        "Expected loss goes from {base} to {stressed}, and the capital needed from {capital} to {needed}.",
        base=view.money(outcome.base.expected_loss),
        stressed=view.money(outcome.stressed.expected_loss),
        capital=view.money(outcome.base.capital),
        needed=view.money(outcome.capital_needed),
    )


def odds(view: RunView, chance: float | None) -> str:
    years = rarity(1 / (chance or RAREST))
    if view.parameters.model.horizon != 1:
        return (
            t("one period in {years}", years=years)
            if chance
            else t("less than one period in {years}", years=years)
        )
    return (
        t("one year in {years}", years=years) if chance else t("less than one year in {years}", years=years)
    )


def findings(view: RunView, outcome: Outcome) -> list[str]:
    lines, extra = [headline(view, outcome)], outcome.extra_loss
    if outcome.base.capital > 0 and extra >= 0.01 * outcome.base.capital:
        lines.append(
            t(
                "The extra loss of {extra} takes {share:percent0} of today's risk capital. "
                "Without the stress, the book loses more than {loss} in {odds}.",
                extra=view.money(extra),
                share=extra / outcome.base.capital,
                loss=view.money(outcome.stressed.expected_loss),
                odds=odds(view, outcome.chance),
            )
        )
    if outcome.defaults:
        lines.append(
            t(
                "Defaults by assumption: {n:count}, with an exposure of {exposure}.",
                n=outcome.defaults,
                exposure=view.money(outcome.defaulted_exposure),
            )
        )
    lines += [sector_finding(view, outcome), profit_finding(view, outcome)]
    return [line for line in lines if line]


def telling_measure(outcome: Outcome) -> str:
    """Correlations and sensitivities leave the EL almost alone, and show only in the tail."""
    tail = abs(outcome.stressed.es - outcome.base.es)
    return "expected_loss" if outcome.conditional or abs(outcome.extra_loss) >= 0.1 * tail else "es"


def sector_finding(view: RunView, outcome: Outcome) -> str:
    measure = telling_measure(outcome)
    rises = {
        hit.index: getattr(hit, f"stressed_{measure}") - getattr(hit, measure) for hit in outcome.sectors
    }
    worst = max(rises, key=rises.__getitem__)
    if len(rises) < 2 or rises[worst] <= 0:
        return ""
    return t(
        "{name} is hit hardest: {measure} rises by {rise}.",
        name=list(view.tables.sectors)[worst],
        measure="ES" if measure == "es" else "EL",
        rise=view.money(rises[worst]),
    )


def profit_finding(view: RunView, outcome: Outcome) -> str:
    parts = []
    if outcome.funding_cost:
        cost = money(abs(outcome.funding_cost), view.currency)
        parts.append(
            t("Funding costs {cost} more a year, before tax.", cost=cost)
            if outcome.funding_cost > 0
            else t("Funding costs {cost} less a year, before tax.", cost=cost)
        )
    if (profit := outcome.profit) and profit.stressed != profit.base:
        parts.append(
            t(
                "Economic profit goes from {base} to {stressed}.",
                base=view.money(profit.base),
                stressed=view.money(profit.stressed),
            )
        )
    return " ".join(parts)


def meanings(view: RunView, outcome: Outcome) -> list[str]:
    """How to read the stressed figures."""
    lines = []
    if outcome.plan and len(outcome.plan.stressed) > 1:
        lines.append(
            t("Expected loss, VaR, ES, risk capital and economic profit rest on the first year alone.")
        )
    if outcome.conditional:
        lines.append(
            t(
                "The fixed year is taken to have happened. Expected loss is the mean loss of such a year; "
                "VaR and ES add the bad luck that is still possible in it. They can lie below today's, which "
                "allow for far worse years, and a lower figure is then no relief."
            )
        )
    if outcome.defaults and view.parameters.model.groups == "together":
        lines.append(
            t(
                "The loss on clients that default by assumption stays in expected loss, VaR and ES. Their "
                "default pulls their groups along, but does not make the economy worse."
            )
        )
    elif outcome.defaults:
        lines.append(
            t(
                "The loss on clients that default by assumption stays in expected loss, VaR and ES. Their "
                "default does not make the economy or other clients worse."
            )
        )
    if outcome.conditional and view.parameters.model.copula == "t":
        lines.append(t("The t-copula's common shock is not fixed, and still varies."))
    if outcome.conditional:
        lines.append(
            t(
                "Risk capital is that of the stressed book with no factor fixed, as the year after is open "
                "again. The fixed year itself does not change it."
            )
        )
    lines.append(
        t("Capital needed is the extra loss, which prices do not cover, plus the stressed risk capital.")
    )
    if outcome.profit:
        lines.append(
            t("Economic profit keeps today's income and capital, on the performing loans with rates.")
        )
    return lines
