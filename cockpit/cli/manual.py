"""The manual's list of commands and options, from the parsers themselves."""

import argparse
from collections.abc import Iterator

from cockpit.cli import parser

_HEAD = """\
# Every command and option

To look up what a command takes. [The command line](commands.md) has examples and the JSON keys, and
`cockpit COMMAND --help` prints the same as below. `python -m cockpit.cli.manual` writes this page.

Commands that use the store take `--database URL`, which is `postgresql://USER@HOST/DATABASE` or a SQLite
file. Without it they use `$COCKPIT_DATABASE`, or else your own store.
"""
_IN_THE_HEAD = ("help", "database")
_SHARED = ("reading the book", "model options")  # groups of options that are explained once


def _commands(
    parent: argparse.ArgumentParser, about: str = ""
) -> Iterator[tuple[argparse.ArgumentParser, str]]:
    """Each command, with its purpose."""
    branches = [each for each in parent._actions if isinstance(each, argparse._SubParsersAction)]
    if not branches:
        yield parent, about
    for branch in branches:
        purposes = {each.dest: each.help or "" for each in branch._choices_actions}
        for name, command in branch.choices.items():
            yield from _commands(command, purposes.get(name, ""))


def _row(argument: argparse.Action) -> str:
    value = "" if argument.nargs == 0 else str(argument.metavar or argument.dest.upper())
    if argument.choices:
        value = "|".join(map(str, argument.choices))
    spelled = " ".join(filter(None, [*argument.option_strings[-1:], value])).replace("|", "\\|")
    meaning = (argument.help or "").replace("%%", "%").replace("|", "\\|")
    if isinstance(argument, argparse._AppendAction):
        meaning += " (repeatable)"
    return f"| `{spelled}` | {meaning.strip()} |"


def _table(arguments: list[argparse.Action]) -> str:
    return "\n".join(["| Argument | Meaning |", "|---|---|", *map(_row, arguments)]) if arguments else ""


def page() -> str:
    parts = [_HEAD.rstrip()]
    shared: dict[str, list[argparse.Action]] = {}
    for command, about in _commands(parser()):
        groups = {
            str(each.title): each._group_actions for each in command._action_groups if each.title in _SHARED
        }
        shared |= groups
        elsewhere = [argument for arguments in groups.values() for argument in arguments]
        own = [each for each in command._actions if each not in elsewhere and each.dest not in _IN_THE_HEAD]
        links = [f"[{title}](#{title.replace(' ', '-')})" for title in groups]
        parts += [
            f"## {command.prog}",
            f"{about[:1].upper()}{about[1:]}." + (f" See also: {', '.join(links)}." if links else ""),
            _table(own),
        ]
    for title, arguments in shared.items():
        parts += [f"## {title.capitalize()}", _table(arguments)]
    return "\n\n".join(filter(None, parts)) + "\n"


if __name__ == "__main__":
    print(page(), end="")
