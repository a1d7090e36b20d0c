"""A deal's fields, read and completed from the client, the loan that it replaces and the parameters."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date
from functools import lru_cache
from typing import Any

import numpy as np

from cockpit.core.book import EXTRA, FIELDS, NUMBER_FIELDS, TEXT_FIELDS
from cockpit.core.parameters import DEFAULT_LGD
from cockpit.core.ratings import on_scale
from cockpit.core.regulatory.names import MORTGAGE, REVOLVING, Vocabulary
from cockpit.core.resolve.amounts import DEFAULT_CCF, exposure_at_default
from cockpit.core.resolve.lookups import nearest_rating
from cockpit.core.schema import Kind, fields_of_kind
from cockpit.core.tables import collateral_named, unknown_name
from cockpit.errors import Fault, InputError, name_key
from cockpit.features.pricing.clients import Client, Loan, client_named, client_numbered, loan_numbered
from cockpit.features.pricing.context import Lgd, desk_of
from cockpit.intake.forms.typed import checked, parse_field
from cockpit.model.pricing import Terms
from cockpit.text import Message, current_locale
from cockpit.workspace.view import RunView

Fields = Mapping[str, str | float | None]
PD_SOURCE = "pd_source"  # a field of deals only: where a PD of the deal's own comes from
MISSING = "missing"  # the kind of the fault for a field that is needed and empty
_AMOUNTS = ("exposure", "drawn", "limit")
_LGD = ("lgd", "lgd_volatility", "lgd_sensitivity")


@dataclass(frozen=True, eq=False)
class Deal:
    """Index it by any field of the book: "" or NaN where it has none. Amounts are in the run's currency."""

    given: Mapping[str, Any]  # what was entered, as texts and fractions; reading it again gives this deal
    values: Mapping[str, Any]
    client: Client | None
    loan: Loan | None  # the loan of the book that it stands for or replaces
    notices: tuple[Message, ...]
    doubts: tuple[Message, ...]  # notices that may mean a slip: who the client is, and at which rating

    def __getitem__(self, field: str) -> Any:
        return self.values[field]

    @property
    def lgd(self) -> Lgd:
        return self["lgd"], self["lgd_volatility"], self["lgd_sensitivity"]

    @property
    def terms(self) -> Terms:
        return Terms(self["interest_rate"], self["funding_rate"], self["operating_cost"], self["fee_rate"])

    def resized(self, exposure: float) -> "Deal":
        values = {**self.values, "exposure": exposure, "drawn": math.nan, "limit": math.nan}
        return replace(self, values=values)


def read_deal(view: RunView, fields: Fields, *, percent: bool = False) -> Deal:
    """Texts are read as people type them, and numbers as they are. With `percent`, a typed `1.5` is 1.5%."""
    draft = _Draft(view, parse_fields(view, fields, percent))
    draft.find_client()
    for step in (draft.amounts, draft.rating, draft.sector, draft.collateral, draft.rates, draft.class_of):
        step()
    if draft.faults:
        raise InputError(draft.faults)
    blank = dict.fromkeys(TEXT_FIELDS, "") | dict.fromkeys(NUMBER_FIELDS, math.nan)
    return Deal(
        draft.given, blank | draft.values, draft.client, draft.loan, tuple(draft.notices), tuple(draft.doubts)
    )


def parse_fields(view: RunView, fields: Fields, percent: bool = False) -> dict[str, Any]:
    """The fields that are not empty, or every fault."""
    given, faults = {}, []
    for name, value in fields.items():
        try:
            field = name if name in FIELDS or name == PD_SOURCE else _further_column(view, name)
            if _is_given(parsed := _parse(field, value, percent)):
                given[field] = parsed
        except InputError as error:
            faults += error.faults
    if given.get("clients", 1) > 1 or "sum_exposure_squared" in given:
        cause, remedy = Message("A deal cannot be a pool."), Message("Price one client's loan.")
        faults.append(Fault(cause=cause, remedy=remedy, field="clients"))
    if faults:
        raise InputError(faults)
    return given


def _further_column(view: RunView, name: str) -> str:
    key = name_key(name.removeprefix(EXTRA))
    for column in view.run.book.extra_columns:
        if name_key(column.removeprefix(EXTRA)) == key:
            return column
    parse_field(name, "")  # raises, and suggests the nearest field
    return name


def _parse(field: str, value: Any, percent: bool) -> Any:
    if value is None:
        return ""
    if field not in NUMBER_FIELDS:
        return parse_field(field if field in FIELDS else "name", str(value))
    if isinstance(value, str):
        return _typed_number(field, value, percent, current_locale().numbers, date.today())
    if isinstance(value, bool) or not isinstance(value, int | float | np.number):
        raise InputError(
            Message("'{value}' is not a number.", value=str(value)[:80]),
            Message("Enter a number."),
            field=field,
        )
    return checked(field, float(value))


@lru_cache(4096)
def _typed_number(field: str, text: str, percent: bool, _number_format: str, today: date) -> str | float:
    """Kept, because a keystroke changes one field and all are read again."""
    return parse_field(field, text, percent=percent, as_of=today)


def _is_given(value: Any) -> bool:
    return value != "" and value == value


class _Draft:
    def __init__(self, view: RunView, given: dict[str, Any]) -> None:
        self.view, self.tables, self.given, self.values = view, view.tables, given, dict(given)
        self.client: Client | None = None
        self.loan: Loan | None = None
        self.faults: list[Fault] = []
        self.notices: list[Message] = []
        self.doubts: list[Message] = []

    def inherit(self, source: Loan | None, *fields: str) -> None:
        for field in fields:
            if source and _is_given(source[field]):
                self.values.setdefault(field, source[field])

    def has(self, *fields: str) -> bool:
        return any(field in self.given for field in fields)

    def miss(self, field: str, remedy: Message) -> None:
        cause = Message("This value is missing.")
        if field in ("rating", "sector") and self.client is None and (number := self.given.get("client")):
            cause = Message(
                "The book has no client '{number}', and a new one needs this value.", number=number
            )
        self.faults.append(Fault(cause=cause, remedy=remedy, field=field, kind=MISSING))

    def find_client(self) -> None:
        view, number, transaction = self.view, self.given.get("client"), self.given.get("transaction")
        self.client = client_numbered(view, number) if number else None
        if transaction and (found := loan_numbered(view, transaction, self.client)):
            if number and self.client is None:
                cause = Message("The loan '{number}' is another client's.", number=transaction)
                raise InputError(
                    cause, Message("Correct it, or leave it out for a new loan."), field="transaction"
                )
            self.client, self.loan = found
        elif transaction:
            self.doubts.append(
                Message("The book has no loan '{number}', so this is a new one.", number=transaction)
            )
        if self.client is not None:
            self.values |= {"client": self.client.largest["client"], "name": self.client.largest["name"]}
            self.values |= {"group": self.client.group} if self.client.group else {}
            self.inherit(self.loan, "asset_class", "ltv", "maturity", *view.run.book.extra_columns)
            self.inherit(self.loan or self.client.largest, "business_unit", "region")
            return
        if number:
            self.doubts.append(
                Message("The book has no client '{number}', so this is a new one.", number=number)
            )
        for name in filter(None, (self.given.get("name"), number)):
            if namesake := client_named(view, name):
                self.doubts.append(
                    Message(
                        "The book's client {number} is called '{name}' too. "
                        "If it is the same, choose it: a further loan needs more capital.",
                        number=namesake,
                        name=name,
                    )
                )

    def amounts(self) -> None:
        values, home = self.values, self.tables.currency
        if (currency := values.get("currency", home)) != home:
            rates = {name_key(name): rate for name, rate in self.view.parameters.exchange_rates.items()}
            if (rate := rates.get(name_key(currency))) is None:
                cause = Message(
                    "There is no exchange rate from {name} to {home}.", name=currency, home=home or "–"
                )
                remedy = Message("Add it to exchange_rates in the parameters.")
                self.faults.append(Fault(cause=cause, remedy=remedy, field="currency"))
                return
            values |= {
                field: rate * values[field] for field in fields_of_kind(Kind.AMOUNT) if field in values
            }
            applied = f"{currency} {rate:g}"
            self.notices.append(
                Message("Converted to {home} at these rates: {rates}.", home=home, rates=applied)
            )
        self.inherit(self.loan, "currency")
        values.setdefault("currency", home)
        if not self.has("exposure"):
            self.inherit(
                self.loan, "drawn", "limit", "ccf", *([] if self.has(*_AMOUNTS, "ccf") else ["exposure"])
            )
        if "exposure" in values:
            return
        if "drawn" not in values:
            remedy = (
                Message("Enter the amount drawn, or 0.")
                if "limit" in values
                else Message("Enter the amount.")
            )
            self.miss("drawn" if "limit" in values else "exposure", remedy)
            return
        drawn, limit = values["drawn"], values.get("limit", math.nan)
        if limit > drawn and "ccf" not in values:
            notice = Message(
                "Assumed: {ccf:percent0} of the undrawn limit is drawn at default.", ccf=DEFAULT_CCF
            )
            self.notices.append(notice)
        values["exposure"] = float(exposure_at_default(drawn, limit, values.get("ccf", DEFAULT_CCF)))

    def rating(self) -> None:
        values, scale, booked = self.values, self.tables.ratings, self.client.largest if self.client else None
        if typed := values.get("rating"):
            if not (name := on_scale(typed, scale)):
                self.faults.append(unknown_name("rating", typed, scale))
                return
            if name_key(name) != name_key(typed):
                self.notices.append(
                    Message("Ratings were placed on the scale: {pairs}.", pairs=f"{typed} → {name}")
                )
            values["rating"] = name
        values["rated"] = bool(typed)
        if booked and not self.has("pd") and values.get("rating", booked["rating"]) == booked["rating"]:
            values |= {field: booked[field] for field in ("rating", "pd", "rated")}
        elif typed:
            values.setdefault("pd", scale.get(values["rating"], 1.0))
        elif booked and values["pd"] == booked["pd"]:
            values |= {field: booked[field] for field in ("rating", "rated")}
        elif self.has("pd"):
            values["rating"] = list(scale)[nearest_rating(scale, np.array([values["pd"]]))[0]]
        else:
            self.miss("rating", Message("Choose a rating, or enter a PD."))
            return
        if booked and values["pd"] != booked["pd"]:
            self.doubts.append(
                Message(
                    "The book has this client at a PD of {booked:percent2}. All its loans are taken at "
                    "{pd:percent2} here, and the deal is not charged for that change.",
                    booked=booked["pd"], pd=values["pd"],
                )
            )  # fmt: skip
        if not self.has("pd"):
            values.pop(PD_SOURCE, None)

    def sector(self) -> None:
        values, known = self.values, self.tables.sectors
        booked = self.client.largest["sector"] if self.client else ""
        typed = values.get("sector") or booked or (next(iter(known)) if len(known) == 1 else "")
        if not typed:
            self.miss("sector", Message("Choose a sector."))
        elif (
            name := typed if typed in known else {name_key(each): each for each in known}.get(name_key(typed))
        ):
            values["sector"] = name
            if booked and name != booked:
                self.doubts.append(
                    Message(
                        "The book has this client in '{booked}'. All its loans are taken in '{sector}' "
                        "here, and the deal is not charged for that change.",
                        booked=booked,
                        sector=name,
                    )
                )
        else:
            self.faults.append(unknown_name("sector", typed, known))

    def collateral(self) -> None:
        values, table = self.values, self.tables.collateral
        typed = self.given.get("collateral", "")
        name = collateral_named(typed, table) if typed else ""
        if self.loan and (not typed or self.loan["collateral"] in (typed, name)):
            self.inherit(self.loan, "collateral", *_LGD)
            return
        if typed and not name and not self.has("lgd"):
            self.faults.append(unknown_name("collateral", typed, table))
            return
        if not typed and not self.has("lgd"):
            name = collateral_named("unsecured", table)
            lgd = table[name].lgd if name else DEFAULT_LGD
            values["lgd"] = lgd
            self.notices.append(Message("Assumed: no collateral, and an LGD of {lgd:percent0}.", lgd=lgd))
        values["collateral"] = name or typed
        kind = table.get(name)
        for field, value in zip(
            _LGD, (kind.lgd, kind.volatility, kind.sensitivity) if kind else (0, 0, 0), strict=True
        ):
            values.setdefault(field, float(value))

    def rates(self) -> None:
        self.inherit(self.loan, "interest_rate", "funding_rate", "operating_cost", "fee_rate")
        self.values.setdefault("fee_rate", 0.0)
        for field, (rate, notice) in standard_rates(self.view).items():
            if field not in self.values:
                self.values[field] = rate
                self.notices.append(notice)

    def class_of(self) -> None:
        """A client's kind carries over to its next loan. Mortgage and revolving are kinds of loan."""
        if self.client is None:
            return
        self.inherit(self.client.largest, "turnover")
        booked = self.client.largest
        words = Vocabulary(self.view.parameters.regulatory, self.tables.ratings)
        of_the_loan = words.asset_class(booked["asset_class"]) in (MORTGAGE, REVOLVING)
        if of_the_loan and booked["collateral"] != self.values.get("collateral"):
            self.values.setdefault("asset_class", "retail")
        self.inherit(booked, "asset_class")


def standard_rates(view: RunView) -> dict[str, tuple[float, Message]]:
    """For deals that give none: the parameters' funding rate and operating cost, or else the book's means."""
    pricing, found = view.parameters.pricing, {}
    names = {"funding_rate": Message("Funding rate"), "operating_cost": Message("Operating cost")}
    for field, name in names.items():
        if (rate := getattr(pricing, field)) is not None:
            found[field] = (
                rate,
                Message("Assumed: {name} {rate:percent2}, from the parameters.", name=name, rate=rate),
            )
        elif not math.isnan(rate := desk_of(view).mean_rates[field]):
            found[field] = (
                rate,
                Message("Assumed: {name} {rate:percent2}, the book's mean.", name=name, rate=rate),
            )
    return found
