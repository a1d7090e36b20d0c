"""Synthetic books from seeded generators: a Swiss regional bank, and the benchmark book."""

from cockpit.demo.bank import are_demo_clients, demo_book
from cockpit.demo.benchmark import benchmark_book
from cockpit.demo.parameters import demo_parameters
from cockpit.demo.profile import QUARTER_ENDS

__all__ = ["QUARTER_ENDS", "are_demo_clients", "benchmark_book", "demo_book", "demo_parameters"]
