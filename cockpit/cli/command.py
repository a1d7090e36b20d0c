"""What a command is. Its help is English, like the flags."""

from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Command:
    name: str
    help: str
    configure: Callable[[ArgumentParser], None]
    run: Callable[[Namespace], int | None]
