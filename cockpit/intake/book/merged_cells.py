"""Which numbers hold for each of the rows that their cell is merged over."""

from cockpit.intake.book.fields import AMOUNTS, fields_of


def number_repeats(top_of_column: list[str]) -> bool:
    """A client's number or PD does. An amount would be counted twice, and so might an unknown column."""
    fields = next(filter(None, map(fields_of, top_of_column)), {})
    return bool(fields) and not fields.keys() & {*AMOUNTS, "clients", "sum_exposure_squared"}
