"""When single clients weigh too much for an approximation. benchmarks/methods.py measures the limits."""

import numpy as np

from cockpit.model.moments import Moments
from cockpit.model.portfolio import Portfolio, sum_by
from cockpit.text import Message

_MOST_UNSYSTEMATIC_SHARE = 0.4
_MOST_SHARE_IF_SIZES_ARE_IGNORED = 0.1
_MOST_CLIENT_LOSS_IN_ULS = 3.0
# A rarer default lies beyond the highest confidence.
_LEAST_PD = 1e-5


def largest_loss(portfolio: Portfolio) -> float:
    """The most that one client's default costs, in currency. A group that defaults together counts as one."""
    may_default = (portfolio.pd >= _LEAST_PD) & (portfolio.pd < 1)
    at_stake = np.where(may_default, portfolio.severity.mean / portfolio.granules, 0.0)
    return float(sum_by(portfolio.head, at_stake, len(at_stake)).max(initial=0))


def lumpiness_warning(
    portfolio: Portfolio, moments: Moments, method: str, granularity: str
) -> Message | None:
    """A warning if the method does not hold for this book, else None.

    It looks at the unsystematic share of the variance, and at the largest client's loss on default in ULs.
    """
    ul = moments.ul_one_factor if method == "one-factor" else moments.ul
    if ul == 0:
        return None
    ignores_sizes = (method, granularity) in (
        ("one-factor", "homogeneous"),
        ("one-factor", "none"),
        ("semi-analytic", "none"),
    )
    most = _MOST_SHARE_IF_SIZES_ARE_IGNORED if ignores_sizes else _MOST_UNSYSTEMATIC_SHARE
    unsystematic = moments.ul_unsystematic_one_factor if method == "one-factor" else moments.ul_unsystematic
    unsystematic_share = (unsystematic / ul) ** 2
    if unsystematic_share > most:
        return Message(
            "The book is too lumpy for this approximation: single clients cause {share:percent0} of the "
            "loss variance, and it holds up to about {most:percent0}. Use the simulation.",
            share=unsystematic_share,
            most=most,
        )
    # A large client with a low PD adds little variance and still sets the tail.
    largest = largest_loss(portfolio) / ul
    if largest > _MOST_CLIENT_LOSS_IN_ULS:
        return Message(
            "The book is too lumpy for this approximation: one client's default costs {largest:number1} "
            "times the UL, and it holds up to about {most:count} times. Use the simulation.",
            largest=largest,
            most=_MOST_CLIENT_LOSS_IN_ULS,
        )
    return None
