"""A file for each page, with a `PAGE`."""
