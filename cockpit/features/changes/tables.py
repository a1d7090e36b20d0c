"""A change between two runs as tables and sentences. `view` is always the later run."""

import pandas as pd

from cockpit.features.changes.attribution import Attribution
from cockpit.features.changes.client_moves import MEASURES, by_change, largest_movers
from cockpit.features.changes.part_steps import PART_STEPS
from cockpit.features.changes.stages import STEPS
from cockpit.model.pricing import ratio
from cockpit.presentation.measures import label_of
from cockpit.presentation.table import Column, Table, column
from cockpit.text import show, t
from cockpit.workspace.part import whole_bank_title
from cockpit.workspace.view import RunView

# Shown only where they move something.
_OCCASIONAL = ("currency", "default", "sector", "region", "group", "moved")
_STEP_NAMES = STEPS | PART_STEPS


def shown_steps(change: Attribution) -> pd.DataFrame:
    steps = change.steps[change.steps.any(axis="columns") | ~change.steps.index.isin(_OCCASIONAL)]
    return steps.assign(name=[t(_STEP_NAMES[step]) for step in steps.index])


def ends(view: RunView, change: Attribution) -> tuple[str, str]:
    """What to call the two runs."""
    until = view.run.book.info.as_of
    if change.since and until and change.since != until:
        return show(change.since, "date"), show(until, "date")
    return t("Before"), t("After")


def _runs_note(view: RunView, change: Attribution) -> str:
    return t("From run {earlier} to run {later}.", earlier=change.earlier_id, later=view.run.id)


def _comparison(view: RunView, change: Attribution) -> list[Column]:
    labels = (*ends(view, change), t("Change"))
    return [
        Column(key, label, "amount") for key, label in zip(("before", "after", "change"), labels, strict=True)
    ]


def figure_label(view: RunView, key: str) -> str:
    return whole_bank_title(view, label_of(key)) if key == "var" else label_of(key)


def figures_table(view: RunView, change: Attribution) -> Table:
    rows = pd.DataFrame({"before": change.before, "after": change.after})
    rows["name"], rows["change"] = (
        [figure_label(view, key) for key in rows.index],
        rows["after"] - rows["before"],
    )
    rows["relative"] = ratio(rows["change"].to_numpy(), rows["before"].to_numpy())
    columns = [Column("name", t("Measure")), *_comparison(view, change), Column("relative", "%", "change1")]
    return Table(t("Key figures"), columns, rows, view.currency, note=_runs_note(view, change))


def steps_table(view: RunView, change: Attribution) -> Table:
    start, end = ends(view, change)
    rows = pd.concat(
        [pd.DataFrame([{"name": start, **change.before}]), shown_steps(change)], ignore_index=True
    )
    total = {"name": end, **{key: change.after[key] for key in MEASURES}}
    columns = [Column("name", t("Step")), *map(column, MEASURES)]
    return Table(t("The change, step by step"), columns, rows, view.currency, total, _runs_note(view, change))


def sector_table(view: RunView, change: Attribution, measure: str = "capital") -> Table:
    rows = by_change(change.sectors, measure)
    total = {"name": t("Total"), **rows[["before", "after", "change"]].sum()}
    columns = [column("name", "sector"), *_comparison(view, change)]
    title = t("{measure} by sector", measure=label_of(measure))
    is_estimate = measure != "exposure"
    return Table(title, columns, rows, view.currency, total, _runs_note(view, change), is_estimate)


def movers_table(view: RunView, change: Attribution, measure: str = "capital") -> Table:
    rows = largest_movers(change.movers, measure)
    old, new = rows["rating_before"], rows["rating_after"]
    rows = rows.assign(
        rating=new.mask(new == "–", old).mask((old != new) & (old != "–") & (new != "–"), old + " → " + new),
        reason=[t(_STEP_NAMES[step]) if step else t("Other loans or parameters") for step in rows["cause"]],
    )
    columns = [
        column("name", "client"),
        column("sector"),
        column("rating"),
        Column("reason", t("Main cause"), help=t("The step that moves this client's expected loss most.")),
        *_comparison(view, change),
    ]
    title = t("{measure}: the largest movers", measure=label_of(measure))
    return Table(title, columns, rows, view.currency, note=_runs_note(view, change))


def finding(view: RunView, change: Attribution, measure: str = "capital") -> str:
    """One sentence, fit for a slide's title."""
    before, after, steps = change.before[measure], change.after[measure], change.steps[measure]
    values = {"measure": label_of(measure), "after": view.money(after)}
    if abs(after - before) <= 1e-9 * abs(before):
        return t("{measure} is unchanged at {after}.", **values)
    rose = after > before
    step = steps.idxmax() if rose else steps.idxmin()
    values |= {
        "change": view.money(abs(after - before)),
        "step": t(_STEP_NAMES[str(step)]),
        "part": signed(steps[step]),
    }
    if rose:
        return t("{measure} rose by {change} to {after}; largest cause: {step} ({part}).", **values)
    return t("{measure} fell by {change} to {after}; largest cause: {step} ({part}).", **values)


def signed(amount: float) -> str:
    return ("+" if amount > 0 else "") + show(amount, "short")


def against(change: Attribution, measure: str) -> str:
    """A few words to stand under a later figure."""
    before, difference = change.before[measure], change.after[measure] - change.before[measure]
    return f"{signed(difference)} ({show(float(ratio(difference, before)), 'change1')})"


def findings(view: RunView, change: Attribution) -> list[str]:
    lines = [finding(view, change, "capital"), finding(view, change, "expected_loss")]
    if len(movers := movers_table(view, change).rows):
        name, amount = movers["name"].iat[0], signed(movers["change"].iat[0])
        lines.append(t("The client whose capital moved most is {name} ({amount}).", name=name, amount=amount))
    counts = {"kept": change.continuing, "new": change.new, "repaid": change.repaid}
    return [
        *lines,
        t("Loans: {kept:count} continue, {new:count} are new and {repaid:count} have gone.", **counts),
    ]


def computed_in_full(view: RunView, change: Attribution) -> str:
    text = t("The capital at each step was computed in full, like a run's.")
    if not change.step_error:
        return text
    noise = t("A step's standard error is at most {amount}.", amount=view.money(change.step_error, "short2"))
    return f"{text} {noise}"


def method(view: RunView, change: Attribution) -> list[str]:
    if view.selection:
        return [
            t(
                "For a part, each loan's contributions in the two runs are compared. A loan moves in or out "
                "if it meets the filter in one run only, and then counts as new or gone."
            ),
            t(
                "A changed amount is valued at the loan's earlier risk per unit. The rest of its change, "
                "also from collateral, parameters and the rest of the bank, is listed by whether "
                "its PD changed."
            ),
        ]
    lines = [
        t(
            "The earlier book is turned into the later one in the order shown. Each step holds the steps "
            "before it, so a joint effect belongs to the later step."
        ),
        t(
            "Rating and collateral are valued with the earlier parameters. A new PD for a rating, or a new "
            "LGD for a kind of collateral, is a change of parameters; a loan's own PD or LGD is not."
        ),
    ]
    if change.step_error is not None:
        return [*lines, computed_in_full(view, change)]
    lines.append(
        t(
            "Exposure and expected loss are exact at every step. Capital at a step is that book's UL times a "
            "multiplier in closed form, scaled to the earlier run."
        )
    )
    if change.spread:
        lines.append(
            t(
                "That misses the change in capital by {amount}, which the steps share by their size.",
                amount=view.money(abs(change.spread), "short2"),
            )
        )
    if change.error and change.steps["capital"].any():
        lines.append(
            t(
                "Simulation noise in the change in capital is about {amount} (one standard error).",
                amount=view.money(change.error, "short2"),
            )
        )
    return lines
