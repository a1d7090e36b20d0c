"""Regulatory capital, and how it differs from risk capital."""
