"""From entries to a deal: completed from the client and the loan that it replaces, then put to the rules."""

import math
from collections.abc import Iterable
from typing import Any

from cockpit.core.book import EXTRA
from cockpit.core.collateral import Pledges, covers_of
from cockpit.core.guarantees import fill_guarantor_pd, settle_guarantees
from cockpit.core.loan_arrays import LoanArrays, Names
from cockpit.core.ratings import is_unrated, on_scale
from cockpit.core.rules import DEFAULT_CCF, LGD_FIELDS, CollateralReport, RuleReport, apply_rules
from cockpit.core.schema import SCHEMA, Kind, Loan
from cockpit.core.tables import collateral_named, counts_as_unsecured, unknown_name, value_does_not_count
from cockpit.errors import Fault, InputError, name_key
from cockpit.features.pricing.clients import (
    BookedLoan,
    Client,
    client_named,
    client_numbered,
    loan_numbered,
    own_fields,
)
from cockpit.features.pricing.connections import Connections
from cockpit.features.pricing.context import context_of
from cockpit.features.pricing.deal import MISSING, PD_SOURCE, Deal, Fields
from cockpit.features.pricing.entries import is_given, parse_entries
from cockpit.features.pricing.guarantor import (
    GUARANTEE_FIELDS,
    fields_of_booked,
    fields_of_new,
    find_guarantor,
)
from cockpit.features.pricing.regulatory import class_of_next_loan
from cockpit.features.pricing.slips import possible_slips
from cockpit.text import Message
from cockpit.workspace.view import RunView

_AMOUNT_FIELDS = ("exposure", "drawn", "limit", "ccf")
_VALUE_FIELDS = ("collateral_value", "prior_liens")
_NOT_SIMPLY_KEPT = {
    *_AMOUNT_FIELDS,
    *LGD_FIELDS,
    *_VALUE_FIELDS,
    *GUARANTEE_FIELDS,
    "collateral",
    "rating",
    "pd",
    "currency",
}
# A deal keeps these from the loan that it replaces, unless it gives its own.
_KEPT = [name for name, field in SCHEMA.items() if name not in _NOT_SIMPLY_KEPT and not field.pools_only]
# A further loan takes these from the client's largest.
_OF_THE_CLIENT = ("sector", "business_unit", "region", "turnover")


def read_deal(view: RunView, fields: Fields, *, percent: bool = False) -> Deal:
    """Texts are read as people type them, and numbers as they are. With `percent`, a typed `1.5` is 1.5%."""
    return _DealReader(view, parse_entries(view, fields, percent)).read()


class _DealReader:
    def __init__(self, view: RunView, given: dict[str, Any]) -> None:
        self.view, self.given, self.context = view, given, context_of(view)
        self.rulebook = self.context.rulebook
        self.row = {name: value for name, value in given.items() if name in SCHEMA}
        self.further = {name: value for name, value in given.items() if name.startswith(EXTRA)}
        self.faults: list[Fault] = []
        self.notices: list[Message] = []
        self.doubts: list[Message] = []
        self.listed: Pledges | None = None  # the collateral of the loan that is replaced
        self.client, self.replaces = self._find_in_book()
        # The loan that tells the client's rating and sector.
        self.booked = self.replaces or (self.client.largest if self.client else None)

    def read(self) -> Deal:
        if self.client:
            self._take_from_client(self.client)
        if self.replaces:
            self._take_from_replaced(self.replaces)
        self._place_rating()
        internal_rating = self._set_rating_aside()
        keeps_rating = self._take_booked_rating()
        self._place_sector()
        self._place_connections()
        self._take_standard_rates()
        guarantor = self._place_guarantor()

        entered = Loan(**self.row, further=self.further)
        arrays = LoanArrays.of_loan(entered)
        report = apply_rules(arrays, self.rulebook, lambda _: self.listed)
        self._settle_guarantee(arrays)
        self._name_for_limits(arrays, report)
        self._take_asset_class(arrays)
        loan = arrays.applied_to_loan(entered)
        self._report_amounts(loan, report)
        self.doubts += possible_slips(self.given, loan)
        self._report_pd(loan)
        self._report_collateral(loan, report.collateral)
        if self.faults:
            raise InputError(self.faults)
        return Deal(
            given=self.given,
            loan=loan,
            pledges=report.pledges,
            covers=covers_of(arrays, report.pledges, self.rulebook),
            rated=self.booked.rated if self.booked and keeps_rating else bool(report.rated[0]),
            internal_rating=internal_rating,
            pd_source=self.given.get(PD_SOURCE, "") if "pd" in self.given else "",
            client=self.client,
            replaces=self.replaces,
            guarantor=guarantor,
            notices=tuple(self.notices),
            doubts=tuple(self.doubts),
        )

    def _find_in_book(self) -> tuple[Client | None, BookedLoan | None]:
        number, transaction = self.given.get("client"), self.given.get("transaction")
        client = client_numbered(self.view, number) if number else None
        if transaction and (owner_and_loan := loan_numbered(self.view, transaction, client)):
            if number and client is None:
                cause = Message("The loan '{number}' is another client's.", number=transaction)
                remedy = Message("Correct it, or leave it out for a new loan.")
                raise InputError(cause, remedy, field="transaction")
            return owner_and_loan
        if transaction:
            self.doubts.append(
                Message(
                    "The book has no loan '{number}', so this is a new one.", number=self._shown(transaction)
                )
            )
        if client is None:
            self._doubt_new_client(number)
        return client, None

    def _shown(self, name: str) -> str:
        return self.view.naming.text(name, instead="…")

    def _doubt_new_client(self, number: str | None) -> None:
        if number:
            self.doubts.append(
                Message(
                    "The book has no client '{number}', so this is a new one.", number=self._shown(number)
                )
            )
        for name in filter(None, (self.given.get("name"), number)):
            if namesake := client_named(self.view, name):
                self.doubts.append(
                    Message(
                        "The book's client {number} is called '{name}' too. "
                        "If it is the same, choose it: a further loan needs more capital.",
                        number=namesake,
                        name=name,
                    )
                )

    def _inherit(self, source: Loan, fields: Iterable[str]) -> None:
        """The book's amounts are in the run's currency, and the row is still in the deal's."""
        rate = self.rulebook.exchange_rate(self.given.get("currency", ""))
        for field in fields:
            if field not in self.row and is_given(value := getattr(source, field)):
                is_converted = SCHEMA[field].kind is Kind.AMOUNT and not math.isnan(rate)
                self.row[field] = value / rate if is_converted else value

    def _take_from_client(self, client: Client) -> None:
        self.row |= {"client": client.largest.client, "name": client.largest.name}
        if client.group:
            self.row["group"] = client.group
        if self.replaces is None:
            self._inherit(client.largest, _OF_THE_CLIENT)

    def _take_from_replaced(self, old: BookedLoan) -> None:
        self._inherit(old, _KEPT)
        self.further = {**old.further, **self.further}
        if self.given.keys().isdisjoint(_AMOUNT_FIELDS):
            self._inherit(old, _AMOUNT_FIELDS)
        elif "exposure" not in self.given:
            self._inherit(old, ("drawn", "limit", "ccf"))
        if old.guaranteed > 0 and self.given.get("guarantor", old.guarantor) == old.guarantor:
            is_rated_anew = "guarantor_rating" in self.given
            self._inherit(
                old, [name for name in GUARANTEE_FIELDS if name != "guarantor_pd" or not is_rated_anew]
            )
        typed = self.given.get("collateral")
        if not typed or old.collateral in (typed, collateral_named(typed, self.rulebook.collateral) or typed):
            self._inherit(old, ("collateral", *_VALUE_FIELDS))
            if math.isnan(old.collateral_value):
                self.listed = self.view.run.pledges.of_loan(old.position)
            if math.isnan(old.cover) and "collateral_value" not in self.given:
                self._inherit(old, LGD_FIELDS)
            else:  # an LGD that rests on a value is worked out anew
                self._inherit(old, own_fields(self.view, old, ("lgd_volatility", "lgd_sensitivity")))

    def _place_rating(self) -> None:
        typed, scale = self.row.get("rating"), self.rulebook.ratings
        if not typed or typed in scale:
            return
        if is_unrated(typed, scale):
            del self.row["rating"]
        elif placed := on_scale(typed, scale):
            self.row["rating"] = placed
            if name_key(placed) != name_key(typed):
                self.notices.append(
                    Message("Ratings were placed on the scale: {pairs}.", pairs=f"{typed} → {placed}")
                )
        elif "pd" in self.row:
            self.doubts.append(
                Message("The rating '{name}' is not on the scale. The deal's own PD counts.", name=typed)
            )
        else:
            self.faults.append(unknown_name("rating", typed, scale))

    def _set_rating_aside(self) -> str:
        """With a model's PD, the deal is in the segment of the rating nearest to that PD."""
        if {"pd", PD_SOURCE} <= self.given.keys() and self.row.get("rating") in self.rulebook.ratings:
            return str(self.row.pop("rating"))
        return ""

    def _take_booked_rating(self) -> bool:
        """A client keeps its rating and PD, unless the deal gives others. Returns whether it does."""
        if (booked := self.booked) is None:
            return False
        if "pd" in self.row:
            keeps = "rating" not in self.row and self.row["pd"] == booked.pd
        else:
            keeps = self.row.get("rating", booked.rating) == booked.rating
        if keeps:
            self.row |= {"rating": booked.rating, "pd": booked.pd}
        return keeps

    def _place_sector(self) -> None:
        """A deal's sector must be one of the run's, since only those have a factor."""
        known = self.view.tables.sectors
        typed = self.row.get("sector") or (next(iter(known)) if len(known) == 1 else "")
        if not typed:
            self._miss("sector", Message("Choose a sector."))
            return
        name = typed if typed in known else {name_key(each): each for each in known}.get(name_key(typed))
        if not name:
            self.faults.append(unknown_name("sector", typed, known))
            return
        self.row["sector"] = name
        if self.booked and name != self.booked.sector:
            self.doubts.append(
                Message(
                    "The book has this client in '{booked}'. All its loans are taken in '{sector}' "
                    "here, and the deal is not charged for that change.",
                    booked=self.booked.sector,
                    sector=name,
                )
            )

    def _place_connections(self) -> None:
        connections = Connections.of(self.view, self.row | self.further, self.client)
        for name, value in connections.fields.items():
            (self.further if name.startswith(EXTRA) else self.row)[name] = value
        self.notices += connections.notices
        self.doubts += connections.doubts

    def _place_guarantor(self) -> Client | None:
        if "guarantor" not in self.row or self.row.get("guaranteed") == 0:
            return None
        try:
            guarantor = find_guarantor(self.view, self.row["guarantor"])
            fields = fields_of_booked(guarantor) if guarantor else fields_of_new(self.view, self.row)
        except InputError as error:
            self.faults += error.faults
            return None
        if guarantor and any(self.given.get(name, value) != value for name, value in fields.items()):
            self.doubts.append(
                Message("The book knows this guarantor, so its rating, sector and class there count.")
            )
        if guarantor and self.client and guarantor.index == self.client.index:
            cause = Message("A client cannot guarantee its own loan.")
            self.faults.append(
                Fault(cause=cause, remedy=Message("Correct it, or leave it out."), field="guarantor")
            )
        self.row |= fields
        return guarantor

    def _settle_guarantee(self, arrays: LoanArrays) -> None:
        if not self.row.keys().isdisjoint(GUARANTEE_FIELDS):
            fill_guarantor_pd(arrays, self.rulebook)
            self.doubts += settle_guarantees(arrays).notices()
            if "guarantor" not in self.row and "guaranteed" not in self.row:
                self.doubts.append(
                    Message("Without a guarantor, what is entered of a guarantee has no effect.")
                )

    def _take_standard_rates(self) -> None:
        self.row.setdefault("fee_rate", 0.0)
        for field, (rate, notice) in self.context.standard_rates.items():
            if field not in self.row:
                self.row[field] = rate
                self.notices.append(notice)

    def _miss(self, field: str, remedy: Message) -> None:
        cause = Message("This value is missing.")
        if field in ("rating", "sector") and self.client is None and (number := self.given.get("client")):
            cause = Message(
                "The book has no client '{number}', and a new one needs this value.", number=number
            )
        self.faults.append(Fault(cause=cause, remedy=remedy, field=field, kind=MISSING))

    def _report_amounts(self, loan: Loan, report: RuleReport) -> None:
        home = self.rulebook.currency
        for currency, rate in report.exchange_rates.items():
            if math.isnan(rate):
                cause = Message(
                    "There is no exchange rate from {name} to {home}.", name=currency, home=home or "–"
                )
                remedy = Message("Add it to exchange_rates in the parameters.")
                self.faults.append(Fault(cause=cause, remedy=remedy, field="currency"))
            self.notices.append(
                Message(
                    "Converted to {home} at these rates: {rates}.", home=home, rates=f"{currency} {rate:g}"
                )
            )
        if report.default_ccf[0]:
            self.notices.append(
                Message("Assumed: {ccf:percent0} of the undrawn limit is drawn at default.", ccf=DEFAULT_CCF)
            )
        if math.isnan(loan.exposure) and math.isnan(loan.limit):
            self._miss("exposure", Message("Enter the amount."))
        elif math.isnan(loan.exposure):
            self._miss("drawn", Message("Enter the amount drawn, or 0."))

    def _report_pd(self, loan: Loan) -> None:
        if self.row.keys().isdisjoint(("rating", "pd")):
            self._miss("rating", Message("Choose a rating, or enter a PD."))
        elif self.booked and loan.pd != self.booked.pd:
            self.doubts.append(
                Message(
                    "The book has this client at a PD of {booked:percent2}. All its loans are taken at "
                    "{pd:percent2} here, and the deal is not charged for that change.",
                    booked=self.booked.pd,
                    pd=loan.pd,
                )
            )

    def _report_collateral(self, loan: Loan, report: CollateralReport) -> None:
        if report.matched:
            pairs = [f"{typed} → {name}" for typed, name in report.matched.items()]
            self.notices.append(Message("Collateral was matched by its meaning: {pairs}.", pairs=pairs))
        if report.supervisory[0]:
            self.notices.append(Message("Assumed: the supervisory LGDs for standard kinds of collateral."))
        if report.refused[0]:
            self.faults.append(unknown_name("collateral", loan.collateral, self.rulebook.collateral))
        if report.unknown[0]:
            self.doubts.append(counts_as_unsecured([loan.collateral]))
        if report.uncounted[0]:
            self.doubts.append(value_does_not_count([loan.collateral]))
        if {"lgd", "collateral_value"} <= self.given.keys():
            self.doubts.append(Message("The deal's own LGD counts, and not the collateral's value."))
        if report.unsecured[0]:
            self.notices.append(
                Message("Assumed: no collateral, and an LGD of {lgd:percent0}.", lgd=loan.lgd)
            )

    def _name_for_limits(self, arrays: LoanArrays, report: RuleReport) -> None:
        """Limits count a deal under a kind of collateral and a currency, also where it names none."""
        if report.collateral.unsecured[0] and "collateral" not in self.row:
            arrays.set_names("collateral", Names.of_one(self.rulebook.unsecured))
        if "currency" not in self.row:
            currency = (self.replaces.currency if self.replaces else "") or self.rulebook.currency
            arrays.set_names("currency", Names.of_one(currency))

    def _take_asset_class(self, arrays: LoanArrays) -> None:
        if "asset_class" not in self.row and self.client and not self.replaces:
            inherited = class_of_next_loan(self.view, self.client, arrays.names("collateral").first)
            arrays.set_names("asset_class", Names.of_one(inherited))
