"""Estimates as tables, and as changes to the parameters. The page and the command share them."""
