"""Which loans are retail (CRE30.20–24). A book's class often names the product, and not who borrows."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from cockpit.core.loan_arrays import Mask
from cockpit.core.parameters.regulatory import Regulatory
from cockpit.core.regulatory import names
from cockpit.model.portfolio import Floats, Indices, sum_by

# Only at the end of a name, and none that could be a person's initials (S.A., B.V.), a surname in capitals
# (DE SA), or the canton in an address (Meier, Baden AG).
_LEGAL_FORM = (
    r"(?: (?i:gmbh|ohg|genossenschaft|ltd|limited|llc|llp|plc|inc|corp|corporation|sagl|s[aà]rl|srl"
    r"|s\.r\.l|s\.p\.a)\.?|^[^,]+ (?:AG|KG)|[a-z].* (?:SA|SpA|BV|NV))$"
)


def has_legal_form(name: str) -> bool:
    return re.search(_LEGAL_FORM, name) is not None


def have_legal_form(client_names: pd.Series) -> Mask:
    """By Arrow itself: pandas would match this pattern in Python, name by name."""
    matches = pc.match_substring_regex(pa.array(client_names.astype("str").array), _LEGAL_FORM)
    return np.asarray(pc.fill_null(matches, False), bool)


@dataclass(frozen=True)
class ClassFacts:
    """By loan, what tells its class. Amounts are in euros, and a pool's are those of its mean client."""

    client: Indices  # from 0
    stated: Indices  # the book's class, or NOT_GIVEN or UNKNOWN
    collateral_kind: Indices
    amount: Floats  # the limit, or what is owed if that is more
    turnover: Floats  # NaN where it is unknown
    has_legal_form: Mask

    def of_client(self, loans: Indices) -> "ClassFacts":
        """Those of some loans of one client."""
        taken = {name: values[loans] for name, values in vars(self).items() if name != "client"}
        return ClassFacts(client=np.zeros(len(loans), np.int64), **taken)

    def __add__(self, other: "ClassFacts") -> "ClassFacts":
        return ClassFacts(*map(np.concatenate, zip(vars(self).values(), vars(other).values(), strict=True)))


@dataclass(frozen=True)
class Classes:
    """By loan."""

    stated: Indices  # the book's class, or NOT_GIVEN or UNKNOWN
    claimed: Indices  # the book's class, or else the default one
    asset_class: Indices  # the regulator's
    turnover: Floats  # in euros: the loan's own, or else the largest that its client's loans give
    large_individual: Mask  # above the limit for a small business, with no sign of being a company


def classify(facts: ClassFacts, settings: Regulatory) -> Classes:
    """Retail is for individuals and small businesses; `mortgage` and `revolving` are for individuals alone.

    A client is a company if it has a turnover, a loan in a class for companies, a legal form in its name,
    or revolving lines above the limit for retail. Any other client is taken to be an individual.
    """
    client, limits = facts.client, settings.retail
    claimed = np.where(
        facts.stated < 0, names.ASSET_CLASSES.index(settings.default_asset_class), facts.stated
    )
    turnover, lacks_turnover = facts.turnover, np.isnan(facts.turnover)
    if 0 < np.count_nonzero(lacks_turnover) < len(turnover):
        turnover = np.where(lacks_turnover, _of_client(np.fmax, client, turnover), turnover)
    claims_retail = claimed >= names.MORTGAGE
    if not np.count_nonzero(claims_retail):
        return Classes(facts.stated, claimed, claimed, turnover, claims_retail)

    is_line = claimed == names.REVOLVING
    total = _sum_of_client(client, facts.amount)
    lines = _sum_of_client(client, np.where(is_line, facts.amount, 0))
    # Of several classes the first counts, which is corporate.
    is_wholesale = (facts.stated >= 0) & ~claims_retail
    wholesale_class = _of_client(np.fmin, client, np.where(is_wholesale, facts.stated, np.nan))
    is_company = (turnover > 0) | ~np.isnan(wholesale_class) | (lines > limits.most_total)
    if limits.read_legal_forms:
        is_company |= _sum_of_client(client, facts.has_legal_form.astype(float)) > 0
    company_class = np.nan_to_num(wholesale_class, nan=names.CORPORATE).astype(np.int64)

    is_small = total < limits.most_total
    is_small_business = (
        is_small & ~(turnover > settings.irb.sme_most_turnover) & (company_class == names.CORPORATE)
    )
    leaves_retail = claims_retail & is_company & ~(is_small_business & (claimed == names.RETAIL))
    is_secured = facts.collateral_kind >= names.CASH
    is_other_retail = (is_line & (is_secured | (lines > limits.most_revolving))) | (
        (claimed == names.MORTGAGE) & (facts.collateral_kind == names.COMMERCIAL)
    )
    asset_class = np.where(leaves_retail, company_class, np.where(is_other_retail, names.RETAIL, claimed))
    return Classes(facts.stated, claimed, asset_class, turnover, claims_retail & ~is_company & ~is_small)


def _sum_of_client(client: Indices, values: Floats) -> Floats:
    return sum_by(client, values, client.max() + 1)[client]


def _of_client(extreme: np.ufunc, client: Indices, values: Floats) -> Floats:
    """By loan, the least or the largest value among its client's loans; NaN if they have none."""
    extremes = np.full(client.max() + 1, np.nan)
    extreme.at(extremes, client, values)
    return extremes[client]
