"""Stress tests: saved, applied to a run, computed, and described."""
