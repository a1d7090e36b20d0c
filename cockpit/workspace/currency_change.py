"""Another currency for the results converts every amount. None is merely given another label."""

from cockpit.core.parameters import Parameters
from cockpit.errors import InputError, name_key
from cockpit.text import Message, t

_AMOUNTS = (("regulatory", "tier1"), ("regulatory", "other_rwa"), ("plan", "earnings"))


def converted(edited: Parameters, base: Parameters, book_currency: str) -> tuple[Parameters, Message | None]:
    """Converts the amounts and rates that are still those of `base`, and says so.

    One that was edited along with the currency is in the new currency already.
    """
    old, new = base.model.currency or book_currency, edited.model.currency
    if not old or name_key(old) == name_key(new or book_currency):
        return edited, None
    amounts = {(table, key): getattr(getattr(edited, table), key) for table, key in _AMOUNTS}
    if not (edited.exchange_rates or edited.limits or any(amounts.values())):
        return edited, None
    rate, tables = _rate(edited, old, new), edited.to_dict()
    tables["exchange_rates"] = {
        name: value * rate if base.exchange_rates.get(name) == value else value
        for name, value in edited.exchange_rates.items()
        if name_key(name) not in (name_key(old), name_key(new))
    } | {old: rate}
    if edited.limits:
        tables["limits"] = [
            limit.to_dict() | ({"amount": limit.amount * rate} if limit.amount else {})
            for limit in edited.limits
        ]
    for (table, key), amount in amounts.items():
        if amount and amount == getattr(getattr(base, table), key):
            tables[table][key] = round(amount * rate, 2)
    notice = Message(
        "Saving converts the capital plan, limits and exchange rates from {old} to {new}, at {rate:number4}. "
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
