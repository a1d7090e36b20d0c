"""What stands out in a run, in plain sentences, and what diversification saves."""

import numpy as np
import pandas as pd

from cockpit.features.concentration.tables import TOP, top_clients
from cockpit.model.portfolio import sum_by
from cockpit.model.pricing import ratio
from cockpit.text import t
from cockpit.workspace.view import RunView, per_view

_NOTABLE = 0.02  # a share of the book


def findings(view: RunView) -> list[str]:
    first = part_finding if view.selection else tail_finding
    sources = (first, capital_finding, sector_finding, name_finding, rating_finding, defaulted_finding)
    return [sentence for finding in sources if (sentence := finding(view))]


def part_finding(view: RunView) -> str:
    total = view.total
    return t(
        "This part expects to lose {expected}, and takes {risk:percent1} of the bank's risk capital on "
        "{exposure:percent1} of its exposure.",
        expected=view.money(total.expected_loss),
        risk=ratio(total.capital, view.results.risk_capital),
        exposure=ratio(total.exposure, view.results.exposure),
    )


def of_part(view: RunView, sentence: str) -> str:
    return t("Within this part: {finding}", finding=sentence) if view.selection else sentence


def _with_own_shares(view: RunView, rows: pd.DataFrame) -> pd.DataFrame:
    """With shares of the selected loans in place of the bank's."""
    return rows.assign(
        risk_share=rows["capital"] / view.total.capital, exposure_share=rows["exposure"] / view.total.exposure
    )


def tail_finding(view: RunView) -> str:
    results, horizon = view.results, view.parameters.model.horizon
    values = {
        "expected": view.money(results.expected_loss),
        "var": view.money(results.level.var),
        "odds": 1 / (1 - results.level.confidence),
    }
    if horizon == 1:
        return t(
            "The book expects to lose {expected} in a year; at most one year in {odds:count} "
            "costs more than {var}.",
            **values,
        )
    return t(
        "Over {years} years the book expects to lose {expected}; at most one such period in {odds:count} "
        "costs more than {var}.",
        years=f"{horizon:g}",
        **values,
    )


def capital_finding(view: RunView) -> str:
    if view.results.risk_capital >= 0:
        return ""
    return t(
        "Risk capital is negative: the book's losses are so rare that VaR at this confidence lies below "
        "their mean. Go by the ES of {es}, or choose a higher confidence.",
        es=view.money(view.results.level.es),
    )


def sector_finding(view: RunView) -> str:
    sectors = view.by("sector")
    if len(sectors) < 2 or view.total.capital <= 0:
        return ""
    return of_part(view, _heavy_sectors(_with_own_shares(view, sectors)))


def _heavy_sectors(sectors: pd.DataFrame) -> str:
    """Those whose share of the risk most exceeds their share of the exposure."""
    excess = (sectors["risk_share"] - sectors["exposure_share"]).nlargest(3)
    heavy = sectors.loc[excess[excess > _NOTABLE].index].sort_values("capital", ascending=False)
    if heavy.empty:
        return t("No sector carries much more of the risk than of the exposure.")
    values = {"risk": heavy["risk_share"].sum(), "exposure": heavy["exposure_share"].sum()}
    *others, last = heavy["name"]
    if not others:
        return t(
            "{name} carries {risk:percent0} of the risk on {exposure:percent0} of the exposure.",
            name=last,
            **values,
        )
    return t(
        "{names} and {name} carry {risk:percent0} of the risk on {exposure:percent0} of the exposure.",
        names=others,
        name=last,
        **values,
    )


def name_finding(view: RunView) -> str:
    clients = top_clients(view)
    if clients.empty or view.total.capital <= 0:
        return ""
    top = _with_own_shares(view, clients.head(TOP))
    first = {"name": top["name"].iat[0], "first": top["risk_share"].iat[0]}
    if len(clients) <= TOP:
        sentence = t("The largest risk is {name}, with {first:percent1} of the capital.", **first)
    else:
        sentence = t(
            "The ten largest risks take {share:percent1} of the capital, led by {name} "
            "with {first:percent1}.",
            share=top["risk_share"].sum(),
            **first,
        )
    return of_part(view, sentence)


@per_view
def _performing_by_rating(view: RunView) -> pd.DataFrame:
    """Performing exposure and EL by rating, the highest PD first, whatever the order of the scale."""
    loans, (codes, names) = view.run.loans, view.codes("rating")
    performing = loans["pd"].to_numpy() < 1
    sums = {
        key: sum_by(codes[view.chosen], (performing * loans[key].to_numpy())[view.chosen], len(names))
        for key in ("exposure", "expected_loss")
    }
    rows = pd.DataFrame({"name": names, "pd": names.map(view.tables.ratings), **sums})
    return rows[rows["exposure"] > 0].sort_values("pd", kind="stable")[::-1]


def rating_finding(view: RunView) -> str:
    """The fewest weak ratings that bring half of the performing book's expected loss."""
    weakest = _performing_by_rating(view)
    expected = weakest["expected_loss"].to_numpy()
    if len(weakest) < 3 or expected.sum() <= 0:
        return ""
    tail = weakest.head(int(np.searchsorted(np.cumsum(expected), expected.sum() / 2)) + 1)
    if len(tail) == len(weakest):
        return ""
    return t(
        "Loans rated {rating} or worse are {exposure:percent0} of the performing exposure and bring "
        "{loss:percent0} of its expected loss.",
        rating=tail["name"].iat[-1],
        exposure=tail["exposure"].sum() / weakest["exposure"].sum(),
        loss=tail["expected_loss"].sum() / expected.sum(),
    )


def defaulted_finding(view: RunView) -> str:
    total = view.total
    if not total.defaulted_exposure:
        return ""
    return t(
        "Defaulted loans of {exposure} are included, with an expected loss of {loss}; "
        "the performing book's is {performing}.",
        exposure=view.money(total.defaulted_exposure),
        loss=view.money(total.defaulted_expected_loss),
        performing=view.money(total.expected_loss - total.defaulted_expected_loss),
    )


def diversification_finding(view: RunView) -> str:
    results = view.results
    if results.ul_standalone <= 0:
        return ""
    return t(
        "Diversification saves {share:percent0} of the clients' standalone UL.",
        share=1 - results.ul / results.ul_standalone,
    )
