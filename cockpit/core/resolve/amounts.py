"""A book's currency, the size of its pools, and what it is told about its amounts."""

import math

import numpy as np
import pandas as pd

from cockpit.core.loan_arrays import LoanArrays
from cockpit.core.parameters import Parameters
from cockpit.core.resolve.worksheet import Worksheet
from cockpit.core.rulebook import Rulebook
from cockpit.core.rules import DEFAULT_CCF, RuleReport, exposure_at_default
from cockpit.text import Message


def choose_currency(sheet: Worksheet, parameters: Parameters) -> str:
    """The parameters' currency, or else the only one in the book."""
    home = parameters.model.currency
    used = sheet.respell("currency", [*parameters.exchange_rates, home])
    if not home and len(used) > 1:
        sheet.add_fault(
            Message("The book has several currencies: {names}.", names=used),
            Message("Set model.currency and the exchange rates in the parameters."),
            sheet.place("currency"),
            "currencies",
        )
    return home or (used[0] if used else "")


def size_pools(sheet: Worksheet, rulebook: Rulebook) -> None:
    """A pool with exposure E and sum of squared exposures Q behaves like E²/Q equal clients: its granules."""
    exposure = exposure_at_default(LoanArrays.of_book(sheet.loans), rulebook)
    squares = sheet.numbers("sum_exposure_squared")
    no_count = Message("A sum of squared exposures needs the number of clients."), Message("Enter it.")
    sheet.refuse(sheet.blank("clients") & (squares < 0.99 * exposure**2), "clients", lambda _: no_count)
    sheet.fill("clients", 1.0)
    clients = sheet.numbers("clients")
    fraction = Message("The number of clients is not whole."), Message("Enter a whole number.")
    sheet.refuse(clients % 1 > 0, "clients", lambda _: fraction)
    with np.errstate(divide="ignore", invalid="ignore"):
        granules = np.where(np.isnan(squares) | (exposure == 0), clients, exposure**2 / squares)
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


def report_exposure(sheet: Worksheet, report: RuleReport) -> None:
    if assumed := int(report.default_ccf.sum()):
        sheet.notices.append(
            Message(
                "Assumed: {ccf:percent0} of the undrawn limit is drawn at default, for {n:count} loans.",
                ccf=DEFAULT_CCF,
                n=assumed,
            )
        )
    if beside := int(report.sets_ccf.sum()):
        sheet.notices.append(
            Message(
                "{n:count} loans have an exposure beside a drawn amount and a limit. "
                "The exposure counts for the risk, and the drawn amount for interest and funding.",
                n=beside,
            )
        )
    by_parts = "exposure" not in sheet.given and bool({"drawn", "limit"} & sheet.given)
    sheet.refuse_missing(sheet.blank("exposure"), "drawn" if by_parts else "exposure")


def report_conversion(sheet: Worksheet, rates: dict[str, float], home: str) -> None:
    """Without `home` nothing is converted, and several currencies have been refused already."""
    if not rates or not home:
        return
    for name, rate in rates.items():
        if math.isnan(rate):
            sheet.add_fault(
                Message("There is no exchange rate from {name} to {home}.", name=name, home=home),
                Message("Add it to exchange_rates in the parameters."),
                sheet.place("currency", int(np.argmax(sheet.loans["currency"] == name))) | {"value": name},
                "currencies",
            )
    sheet.refuse_missing(sheet.blank("currency"), "currency")
    applied = [f"{name} {rate:g}" for name, rate in rates.items()]
    sheet.notices.append(Message("Converted to {home} at these rates: {rates}.", home=home, rates=applied))


def refuse_foreign_collateral(sheet: Worksheet, collateral: pd.DataFrame | None, rulebook: Rulebook) -> None:
    """Collateral in a currency that cannot be converted."""
    if collateral is None or "currency" not in collateral:
        return
    for name in collateral["currency"].unique():
        if math.isnan(rulebook.exchange_rate(name)):
            sheet.add_fault(
                Message(
                    "There is no exchange rate from {name} to {home}.",
                    name=name,
                    home=rulebook.currency or "–",
                ),
                Message("Set model.currency and the exchange rates in the parameters."),
                {"field": "collateral", "value": name},
                "currencies",
            )
