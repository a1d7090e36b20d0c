"""Rating migration beside default mode."""
