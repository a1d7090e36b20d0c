"""Sensitivities and sector correlations from a history of defaults."""
