"""Exposure at default, in one currency, and the size of pools."""

import numpy as np

from cockpit.core.parameters import Parameters
from cockpit.core.resolve.worksheet import Worksheet
from cockpit.core.schema import Kind, fields_of_kind
from cockpit.errors import name_key
from cockpit.model.portfolio import Floats
from cockpit.text import Message

DEFAULT_CCF = 0.4  # Basel's factor for commitments


def exposure_at_default(drawn: Floats, limit: Floats, ccf: Floats) -> Floats:
    """drawn + ccf·(limit − drawn). An overdrawn loan counts in full; without a limit nothing is undrawn."""
    return drawn + ccf * np.fmax(limit - drawn, 0)


def resolve_amounts(sheet: Worksheet, parameters: Parameters) -> str:
    """Returns the currency."""
    _exposure(sheet)
    _pools(sheet)
    return _convert(sheet, parameters)


def _exposure(sheet: Worksheet) -> None:
    drawn, limit = sheet.numbers("drawn"), sheet.numbers("limit")
    if assumed := int((sheet.blank("exposure") & sheet.blank("ccf") & (limit > drawn)).sum()):
        sheet.notices.append(
            Message(
                "Assumed: {ccf:percent0} of the undrawn limit is drawn at default, for {n:count} loans.",
                ccf=DEFAULT_CCF,
                n=assumed,
            )
        )
    ccf = np.nan_to_num(sheet.numbers("ccf"), nan=DEFAULT_CCF)
    sheet.fill("exposure", exposure_at_default(drawn, limit, ccf))
    by_parts = "exposure" not in sheet.given and bool({"drawn", "limit"} & sheet.given)
    sheet.refuse_missing(sheet.blank("exposure"), "drawn" if by_parts else "exposure")


def _pools(sheet: Worksheet) -> None:
    exposure, given = sheet.numbers("exposure"), sheet.numbers("sum_exposure_squared")
    no_count = Message("A sum of squared exposures needs the number of clients."), Message("Enter it.")
    sheet.refuse(sheet.blank("clients") & (given < 0.99 * exposure**2), "clients", lambda _: no_count)
    sheet.fill("clients", 1.0)
    clients = sheet.numbers("clients")
    fraction = Message("The number of clients is not whole."), Message("Enter a whole number.")
    sheet.refuse(clients % 1 > 0, "clients", lambda _: fraction)
    with np.errstate(divide="ignore", invalid="ignore"):
        granules = np.where(np.isnan(given) | (exposure == 0), clients, exposure**2 / given)
    # 1% allows for a sum that was rounded.
    impossible = (clients > 1) & ((granules < 0.99) | (granules > 1.01 * clients))
    sheet.refuse(
        impossible,
        "sum_exposure_squared",
        lambda at: (
            Message("No {n:count} clients with this total have this sum of squares.", n=clients[at]),
            Message(
                "Enter a value from {low:amount} to {high:amount}.",
                low=exposure[at] ** 2 / clients[at],
                high=exposure[at] ** 2,
            ),
        ),
    )
    sheet.loans["granules"] = np.clip(granules, 1, np.maximum(clients, 1))


def _convert(sheet: Worksheet, parameters: Parameters) -> str:
    home = parameters.model.currency
    used = sheet.respell("currency", [*parameters.exchange_rates, home])
    if not home:
        if len(used) > 1:
            sheet.add_fault(
                Message("The book has several currencies: {names}.", names=used),
                Message("Set model.currency and the exchange rates in the parameters."),
                sheet.place("currency"),
                "currencies",
            )
        return used[0] if used else ""
    foreign = [name for name in used if name != home]
    rates = {
        name: rate for name, rate in parameters.exchange_rates.items() if name_key(name) != name_key(home)
    }
    for name in foreign:
        if name not in rates:
            sheet.add_fault(
                Message("There is no exchange rate from {name} to {home}.", name=name, home=home),
                Message("Add it to exchange_rates in the parameters."),
                sheet.place("currency", int(np.argmax(sheet.loans["currency"] == name))) | {"value": name},
                "currencies",
            )
    if foreign:
        sheet.refuse_missing(sheet.blank("currency"), "currency")
        rate = np.nan_to_num(sheet.look_up("currency", rates), nan=1.0)
        for field in fields_of_kind(Kind.AMOUNT):
            sheet.loans[field] = sheet.numbers(field) * rate
        sheet.loans["sum_exposure_squared"] = sheet.numbers("sum_exposure_squared") * rate**2
        applied = [f"{name} {rates[name]:g}" for name in foreign if name in rates]
        sheet.notices.append(
            Message("Converted to {home} at these rates: {rates}.", home=home, rates=applied)
        )
    return home
