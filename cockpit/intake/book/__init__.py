"""A table read as a loan book. `reading` has the steps in their order."""
