"""The manual's page on a loan's fields: `python -m cockpit.core.schema.manual > docs/reference/fields.md`."""

from collections.abc import Mapping

from cockpit.core.schema import SCHEMA, Field, Kind
from cockpit.core.schema.file_only import FILE_ONLY

_PAGE = """\
# A loan's fields

A row of a book and a deal have the same fields. Their names serve as a file's headings, in `--column` and
`--default`, in `cockpit price`, and in the JSON API. See also [how a book is read](reading.md).

Amounts are in the row's currency. Rates are fractions, or carry a percent sign.

{fields}

## Columns of a file only

{file_only}

## Headings

A column is also recognised by the usual English, German, French and Italian headings, whatever their case,
accents and punctuation: `Kunden-Nr.`, `N° client`, `Encours (en milliers)`, `Probabilità di default`.
`cockpit/core/schema` lists them all. `python -m cockpit.core.schema.manual` writes this page from there.
"""


def page() -> str:
    return _PAGE.format(fields=_table(SCHEMA), file_only=_table(FILE_ONLY))


def _table(fields: Mapping[str, Field]) -> str:
    rows = [
        f"| `{name}` | {field.label} | {_values(field)} | {field.help} |" for name, field in fields.items()
    ]
    return "\n".join(["| Field | Label | Values | Meaning |", "|---|---|---|---|", *rows])


def _values(field: Field) -> str:
    if field.choices:
        return ", ".join(f"`{choice}`" for choice in field.choices)
    if field.kind in (Kind.TEXT, Kind.YES_NO, Kind.DATE):
        return field.kind
    if field.kind is Kind.RATE:
        return f"{field.low:.0%} to {field.high:,.0%}"
    return f"{field.kind}, from {field.low:g}" + (f" to {field.high:g}" if field.high <= 100 else "")


if __name__ == "__main__":
    print(page(), end="")
