"""Another currency for the results converts every amount. None is merely given another label."""

from cockpit.core.parameters import Parameters
from cockpit.errors import InputError, name_key
from cockpit.text import Message, t


def converted(edited: Parameters, base: Parameters, book_currency: str) -> tuple[Parameters, Message | None]:
    """Converts the amounts and rates that are still those of `base`, and says so.

    One that was edited along with the currency is in the new currency already.
    """
    old, new = base.model.currency or book_currency, edited.model.currency
    if not old or name_key(old) == name_key(new or book_currency):
        return edited, None
    if not (edited.exchange_rates or edited.limits or edited.regulatory.tier1):
        return edited, None
    rate, tables = _rate(edited, old, new), edited.to_dict()
    tables["exchange_rates"] = {
        name: value * rate if base.exchange_rates.get(name) == value else value
        for name, value in edited.exchange_rates.items()
        if name_key(name) not in (name_key(old), name_key(new))
    } | {old: rate}
    if edited.limits:
        tables["limits"] = [limit.to_dict() | {"amount": limit.amount * rate} for limit in edited.limits]
    if (tier1 := edited.regulatory.tier1) and tier1 == base.regulatory.tier1:
        tables["regulatory"]["tier1"] = round(tier1 * rate, 2)
    notice = Message(
        "Saving converts Tier 1, limits and exchange rates from {old} to {new}, at {rate:number4}. "
        "Values that you have changed count as {new}.",
        old=old,
        new=new,
        rate=rate,
    )
    return Parameters.from_dict(tables), notice


def _rate(edited: Parameters, old: str, new: str) -> float:
    """One unit of the old currency, in the new."""
    rates = {name_key(name): rate for name, rate in edited.exchange_rates.items()}
    if new and name_key(old) in rates and (rates[name_key(old)] != 1 or rates.get(name_key(new), 1) == 1):
        return rates[name_key(old)]
    if rates.get(name_key(new), 1) != 1:
        return 1 / rates[name_key(new)]
    raise InputError(
        Message("The amounts so far are in {old}, and there is no rate to convert them.", old=old),
        Message("Name the new currency, and add {old} to the exchange rates.", old=old),
        field=t("Currency of the results"),
    )
