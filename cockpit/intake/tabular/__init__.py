"""Any table in anybody's file: its source, its heading row, its totals, and its cells as values."""
