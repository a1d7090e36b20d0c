"""Parameters from default histories and market prices."""
