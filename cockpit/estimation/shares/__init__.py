"""Sensitivities and sector correlations from share prices. Nothing here costs more than linearly in firms."""
