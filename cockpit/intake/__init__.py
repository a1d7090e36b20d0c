"""People's files and typed values, turned into a book, or into every fault with its place."""

from cockpit.intake.table import Table, read_table, sheet_names

__all__ = ["Table", "read_table", "sheet_names"]
