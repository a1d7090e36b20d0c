"""A run's book, made ready to be computed with other parameters."""

from dataclasses import replace

import pandas as pd

from cockpit.core.book import AS_IN_FILE, Book
from cockpit.core.parameters import Parameters
from cockpit.core.run import Run
from cockpit.errors import name_key
from cockpit.workspace.parameters_in_force import added_names


def book_for(run: Run, parameters: Parameters) -> Book:
    loans, old, new = run.book.loans, run.results.tables.currency, parameters.model.currency
    # Loans that name no currency stay in that of this run.
    if old and name_key(old) != name_key(new):
        named = loans.get("currency", pd.Series("", loans.index, dtype="str"))
        loans = loans.assign(currency=named.mask(named == "", old))
    # A name that was matched to another, for want of its own row, stands for itself once it has one.
    for field, added in added_names(run.parameters, parameters).items():
        if added and AS_IN_FILE[field] in loans:
            written = loans[AS_IN_FILE[field]]
            is_added = written.isin([name for name in written.unique() if name_key(name) in added])
            loans = loans.assign(**{field: loans[field].mask(is_added, written)})
    return replace(run.book, loans=loans)
