"""Credit Portfolio Cockpit."""
