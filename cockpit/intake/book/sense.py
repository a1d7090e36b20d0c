"""Whether a book, as it was read, makes sense: its key figures, and what stands out among them."""

import numpy as np
import pandas as pd
from pydantic import BaseModel

from cockpit.core.book import ROW
from cockpit.text import Message

# Bounds that a bank's book seldom crosses, and a misread one often does.
_HIGH_DEFAULTED_SHARE = 0.15
_USUAL_PD = (0.0002, 0.10)
_USUAL_LGD = (0.05, 0.90)
_LARGE_SHARE = 0.25  # of the book, for one loan
_MANY_LOANS = 20  # below this, one loan may well be a quarter of the book
_DEFAULTS_EXPECTED = 10  # a book that should see this many a year, and has none, has probably lost them
_LARGE_CHANGE = 0.2


class BookFigures(BaseModel, frozen=True):
    """Amounts are in `currency`. The means are weighted by exposure."""

    currency: str
    loans: int
    exposure: float
    defaulted_share: float
    mean_pd: float  # of the performing loans
    mean_lgd: float
    largest: float  # pools are no single loans
    largest_row: int


def figures_of(loans: pd.DataFrame, currency: str) -> BookFigures:
    """`loans` are resolved: each has its exposure, PD and LGD."""
    exposure, pds = loans["exposure"].to_numpy(), loans["pd"].to_numpy()
    single = np.where(loans["clients"] > 1, 0, exposure)
    return BookFigures(
        currency=currency,
        loans=len(loans),
        exposure=exposure.sum(),
        defaulted_share=_mean(pds >= 1, exposure),
        mean_pd=_mean(pds, np.where(pds < 1, exposure, 0)),
        mean_lgd=_mean(loans["lgd"], exposure),
        largest=single.max(),
        largest_row=loans[ROW].iat[single.argmax()],
    )


def _mean(values: np.ndarray | pd.Series, weights: np.ndarray) -> float:
    return float(np.average(values, weights=weights)) if weights.sum() else 0.0


def summary(figures: BookFigures) -> Message:
    return Message(
        "In default: {defaulted:percent1} of the exposure. Mean PD of the rest: {pd:percent}. "
        "Mean LGD: {lgd:percent1}. Largest loan: {largest:amount}.",
        defaulted=figures.defaulted_share,
        pd=figures.mean_pd,
        lgd=figures.mean_lgd,
        largest=figures.largest,
    )


def oddities(figures: BookFigures) -> list[Message]:
    odd = []
    if figures.defaulted_share > _HIGH_DEFAULTED_SHARE:
        odd.append(
            Message(
                "{share:percent0} of the exposure is in default. Check how statuses and ratings were taken.",
                share=figures.defaulted_share,
            )
        )
    if not figures.defaulted_share and figures.loans * figures.mean_pd >= _DEFAULTS_EXPECTED:
        odd.append(
            Message(
                "None of {n:count} loans is in default. If a column marks defaults, name it.", n=figures.loans
            )
        )
    if (
        figures.exposure
        and figures.defaulted_share < 1
        and not _USUAL_PD[0] <= figures.mean_pd <= _USUAL_PD[1]
    ):
        odd.append(
            Message(
                "A mean PD of {pd:percent3} is unusual. Check its unit and its horizon.", pd=figures.mean_pd
            )
        )
    if figures.exposure and not _USUAL_LGD[0] <= figures.mean_lgd <= _USUAL_LGD[1]:
        odd.append(
            Message(
                "A mean LGD of {lgd:percent1} is unusual. Check its unit, and that it is no recovery rate.",
                lgd=figures.mean_lgd,
            )
        )
    if figures.loans >= _MANY_LOANS and figures.largest > _LARGE_SHARE * figures.exposure:
        odd.append(
            Message(
                "The loan in row {row} is {share:percent0} of the book. Check that it is no total.",
                row=figures.largest_row,
                share=figures.largest / figures.exposure,
            )
        )
    return odd


def large_changes(figures: BookFigures, last: BookFigures) -> list[Message]:
    """Against the last book of the same headings."""
    pairs = [
        (Message("The number of loans"), figures.loans, last.loans),
        (Message("The mean PD"), figures.mean_pd, last.mean_pd),
        (Message("The mean LGD"), figures.mean_lgd, last.mean_lgd),
    ]
    if figures.currency == last.currency:
        pairs.insert(0, (Message("The exposure"), figures.exposure, last.exposure))
    changes = [
        Message(
            "{figure} has moved by {change:change0} since the last such book.",
            figure=label,
            change=now / then - 1,
        )
        for label, now, then in pairs
        if then and abs(now / then - 1) > _LARGE_CHANGE
    ]
    # Defaults are few, so their share moves by a fifth in any month.
    has_vanished = last.defaulted_share > 0.001 and not figures.defaulted_share
    if has_vanished or abs(figures.defaulted_share - last.defaulted_share) > 0.02:
        changes.append(
            Message(
                "The share in default was {then:percent1} in the last such book, and is {now:percent1}.",
                then=last.defaulted_share,
                now=figures.defaulted_share,
            )
        )
    return changes
