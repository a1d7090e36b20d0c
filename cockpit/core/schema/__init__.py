"""A loan's fields, each declared once. The reader, the forms, the API and the manual take them from here."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from cockpit.core.schema.client import ClientFields
from cockpit.core.schema.exposure import ExposureFields
from cockpit.core.schema.facility import FacilityFields
from cockpit.core.schema.field import Field, Kind, Plausible
from cockpit.core.schema.file_only import FILE_ONLY
from cockpit.core.schema.security import SecurityFields
from cockpit.core.schema.terms import TermFields

__all__ = ["COLUMNS", "SCHEMA", "Field", "Kind", "Loan", "Plausible", "fields_of_kind"]


@dataclass(frozen=True, kw_only=True)
class Loan(SecurityFields, FacilityFields, TermFields, ExposureFields, ClientFields):
    """One row of a book, or a deal. A text that is not given is "", and a number NaN."""

    further: Mapping[str, str] = dataclasses.field(default_factory=dict)  # the book's own further columns

    @property
    def random_lgd(self) -> tuple[float, float, float]:
        """The LGD's mean, volatility and sensitivity."""
        return self.lgd, self.lgd_volatility, self.lgd_sensitivity

    def as_row(self) -> dict[str, Any]:
        """By the book's column names, for code that is given a column's name."""
        return {**vars(self), **self.further}


# In the order in which the reader gives out a file's columns.
SCHEMA: dict[str, Field] = {
    attribute.name: attribute.metadata["field"]
    for attribute in dataclasses.fields(Loan)
    if attribute.metadata
}
# All that a file's column can be.
COLUMNS = SCHEMA | FILE_ONLY


def fields_of_kind(*kinds: Kind) -> tuple[str, ...]:
    return tuple(name for name, field in SCHEMA.items() if field.kind in kinds)
