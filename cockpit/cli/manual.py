"""The manual's list of commands and options, from the parsers themselves."""

import argparse
from collections import Counter
from collections.abc import Iterator

from cockpit.cli import parser

_HEAD = """\
# Every command and option

To look up what a command takes. [The command line](commands.md) has examples and the JSON keys, and
`cockpit COMMAND --help` prints the same as below. `python -m cockpit.cli.manual` writes this page.
"""
_SHARED_FROM = 4  # commands; an option that so many take is explained once


def _commands(
    parent: argparse.ArgumentParser, about: str = ""
) -> Iterator[tuple[str, str, list[argparse.Action]]]:
    """Each command's name, purpose and arguments."""
    branches = [each for each in parent._actions if isinstance(each, argparse._SubParsersAction)]
    if not branches:
        yield parent.prog, about, [each for each in parent._actions if each.dest != "help"]
    for branch in branches:
        purposes = {each.dest: each.help or "" for each in branch._choices_actions}
        for name, command in branch.choices.items():
            yield from _commands(command, purposes.get(name, ""))


def _row(argument: argparse.Action) -> str:
    value = "" if argument.nargs == 0 else str(argument.metavar or argument.dest.upper())
    if argument.choices:
        value = "\\|".join(map(str, argument.choices))
    spelled = " ".join(filter(None, [*argument.option_strings[-1:], value]))
    meaning = (argument.help or "").replace("%%", "%").replace("|", "\\|")
    if isinstance(argument, argparse._AppendAction):
        meaning += " (may be repeated)"
    return f"| `{spelled}` | {meaning.strip()} |"


def _table(rows: list[str]) -> str:
    return "\n".join(["| Argument | Meaning |", "|---|---|", *rows]) if rows else ""


def page() -> str:
    commands = list(_commands(parser()))
    counts = Counter(_row(each) for *_, arguments in commands for each in arguments if each.option_strings)
    shared = [row for row, count in counts.items() if count >= _SHARED_FROM]
    parts = [_HEAD.rstrip(), "## Options that many commands share", _table(shared)]
    for name, about, arguments in commands:
        common = [f"`{each.option_strings[-1]}`" for each in arguments if _row(each) in shared]
        parts += [
            f"## {name}",
            f"{about[:1].upper()}{about[1:]}." if about else "",
            _table([row for row in map(_row, arguments) if row not in shared]),
            f"Shared options: {', '.join(common)}." if common else "",
        ]
    return "\n\n".join(filter(None, parts)) + "\n"


if __name__ == "__main__":
    print(page(), end="")
