"""Sourced parameters for a bank without a history, and how far capital depends on the parameters."""
