"""People's files and typed values, turned into a book, or into every fault with its place."""

from cockpit.intake.book import read_book
from cockpit.intake.choices import Choices
from cockpit.intake.table import Table, read_table, sheet_names

__all__ = ["Choices", "Table", "read_book", "read_table", "sheet_names"]
