"""Loans' collateral as the regulator counts it: at Basel's haircuts, whatever the bank's own are."""

from dataclasses import dataclass

import numpy as np

from cockpit.core.collateral import Pledges
from cockpit.core.loan_arrays import Mask
from cockpit.core.regulatory import names
from cockpit.core.regulatory.classes import Classes
from cockpit.core.regulatory.regulation import Regulation
from cockpit.model.portfolio import Floats, Indices, sum_by
from cockpit.model.security import cover_of

_FIRST_UNIT = 1e-9  # stands for an exposure of 0


@dataclass(frozen=True)
class Property:
    """By loan. The figures of a loan that is on neither kind of property mean nothing."""

    is_housing: Mask
    is_commercial: Mask
    kind_assumed: Mask  # the book does not say which of the two it is
    ltv: Floats  # (amount + prior liens) / value, today
    ltv_assumed: Mask
    amount: Floats  # today's
    ltv_per_amount: Floats

    def ltv_at(self, amount: Floats) -> Floats:
        return self.ltv + self.ltv_per_amount * (amount - self.amount)


@dataclass(frozen=True)
class Security:
    """By loan."""

    kind: Indices
    # By kind in use: value · (1 − haircut) − prior liens. Collateral without a value covers any amount.
    covers: dict[int, Floats]
    lacks_value: Mask
    real_estate: Property | None  # None if no loan is on property

    def blend(self, exposure: Floats, by_kind: Floats, unsecured: Floats) -> Floats:
        """The mean of a figure over the covered parts and the rest. The lowest figure covers first."""
        if not self.covers:
            return unsecured
        whole = np.maximum(exposure, _FIRST_UNIT)
        left, blended = whole, np.zeros_like(whole)
        for kind in sorted(self.covers, key=lambda kind: (by_kind[kind], kind)):
            covered = np.minimum(self.covers[kind], left)
            blended += covered / whole * by_kind[kind]
            left = left - covered
        return blended + left / whole * unsecured

    @property
    def financial_cover(self) -> Floats | float:
        """What cash and securities of a known value cover."""
        covers = [self.covers[kind] for kind in (names.CASH, names.SECURITIES) if kind in self.covers]
        return np.where(self.lacks_value, 0, sum(covers)) if covers else 0.0


def security_of(
    kind: Indices, classes: Classes, pledges: Pledges, amount: Floats, ltv: Floats, regulation: Regulation
) -> Security:
    """`kind` is that of each loan's `collateral`, and `amount` its limit or what is owed."""
    kind = _implied_by_class(kind, classes.claimed, classes.asset_class)
    lacks_value = kind >= names.CASH
    covers: dict[int, Floats] = {}
    if not len(pledges) and not np.count_nonzero(lacks_value):
        return Security(kind, covers, lacks_value, None)
    item_kind = np.zeros(0, np.int64)
    if len(pledges):
        item_kind = pledges.kind.look_up(regulation.vocabulary.collateral_kind)
        item_kind = _implied_by_class(
            item_kind, classes.claimed[pledges.loan], classes.asset_class[pledges.loan]
        )
        cover = cover_of(pledges.value, regulation.haircut_by_collateral[item_kind], pledges.prior_liens)
        for each in set(item_kind[item_kind >= names.CASH].tolist()):
            covers[each] = sum_by(pledges.loan, np.where(item_kind == each, cover, 0), len(kind))
        lacks_value[pledges.loan] = False
    unvalued_kind = np.where(lacks_value, kind, names.UNSECURED)
    if np.count_nonzero(lacks_value):
        has_ltv = lacks_value & (kind >= names.REAL_ESTATE) & (ltv > 0)
        value = np.divide(amount, ltv, out=np.zeros(len(kind)), where=has_ltv)
        cover = np.where(has_ltv, value * (1 - regulation.haircut_by_collateral[kind]), np.inf)
        for each in set(kind[lacks_value].tolist()):
            covers[each] = np.where(lacks_value & (kind == each), cover, covers.get(each, 0.0))
        lacks_value &= ~has_ltv
    real_estate = None
    if max(covers, default=names.UNSECURED) >= names.REAL_ESTATE:
        real_estate = _property(unvalued_kind, pledges, item_kind, amount, ltv, regulation)
    return Security(kind, covers, lacks_value, real_estate)


def _implied_by_class(kind: Indices, claimed: Indices, asset_class: Indices) -> Indices:
    """A mortgage is on property even if it names none, and an individual's is on housing."""
    if not np.count_nonzero(is_mortgage := claimed == names.MORTGAGE):
        return kind
    is_vague = (kind == names.UNSECURED) | (kind == names.UNKNOWN) | (kind == names.REAL_ESTATE)
    implied = np.where(asset_class == names.MORTGAGE, names.RESIDENTIAL, names.REAL_ESTATE)
    return np.where(is_mortgage & is_vague, implied, kind)


def _property(
    unvalued_kind: Indices,
    pledges: Pledges,
    item_kind: Indices,
    amount: Floats,
    own_ltv: Floats,
    regulation: Regulation,
) -> Property:
    """Several properties count together, as the kind that is worth most. A loan's own `ltv` wins."""
    count = len(amount)
    kind, ltv = unvalued_kind, own_ltv
    value = np.zeros(count)
    if np.count_nonzero(is_property := (item_kind >= names.REAL_ESTATE) & (pledges.value > 0)):
        items, kinds = pledges.take(is_property), item_kind[is_property]
        values = np.array(
            [sum_by(items.loan, np.where(kinds == each, items.value, 0), count) for each in names.PROPERTY]
        )
        value, liens = values.sum(axis=0), sum_by(items.loan, items.prior_liens, count)
        kind = np.where(value > 0, np.take(names.PROPERTY, values.argmax(axis=0)), kind)
        ltv = np.divide(amount + liens, value, out=ltv.copy(), where=np.isnan(ltv) & (value > 0))
    by_value, ltv_assumed = np.isnan(own_ltv) & (value > 0), np.isnan(ltv) & (kind >= names.REAL_ESTATE)
    ltv = np.where(np.isnan(ltv), regulation.settings.standardised.default_ltv, ltv)
    ltv_per_amount = np.divide(ltv, amount, out=np.zeros(count), where=amount > 0)
    np.divide(1, value, out=ltv_per_amount, where=by_value)
    return Property(
        is_housing=kind == names.RESIDENTIAL,
        is_commercial=(kind == names.COMMERCIAL) | (kind == names.REAL_ESTATE),
        kind_assumed=kind == names.REAL_ESTATE,
        ltv=ltv,
        ltv_assumed=ltv_assumed,
        amount=amount,
        ltv_per_amount=ltv_per_amount,
    )
