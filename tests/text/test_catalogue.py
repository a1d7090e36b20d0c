"""Every text of the product has a German translation with the same placeholders."""

import ast
from pathlib import Path
from string import Formatter

import cockpit
from cockpit.text import Locale, Message, use_locale
from cockpit.text.locale import catalogue
from cockpit.text.numbers import UNITS, split_unit
from cockpit.text.singulars import SINGULARS

SOURCE = Path(cockpit.__file__).parent


def templates():
    found = {}
    for path in SOURCE.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Call) and getattr(node.func, "id", "") in ("t", "mark", "Message"):
                first = node.args[0]
                assert not isinstance(first, ast.JoinedStr), (
                    f"{path}:{node.lineno}: an f-string cannot be translated"
                )
                if isinstance(first, ast.Constant):
                    found[first.value] = path.relative_to(SOURCE).as_posix()
    return found


TEMPLATES = templates()


def placeholders(text):
    return {(name, unit) for _, name, unit, _ in Formatter().parse(text) if name}


def test_every_text_is_translated():
    assert {text: path for text, path in TEMPLATES.items() if text not in catalogue("de")} == {}


def test_no_translation_is_left_over():
    assert [text for text in catalogue("de") if text not in TEMPLATES] == []


def test_translations_keep_their_placeholders():
    assert [
        text for text, german in catalogue("de").items() if placeholders(text) != placeholders(german)
    ] == []


def test_placeholders_name_known_units():
    units = {split_unit(unit)[0] for text in TEMPLATES for _, unit in placeholders(text) if unit}
    assert units <= UNITS


def test_a_count_of_one_takes_the_singular():
    assert [str(Message("{n:count} clients", n=n)) for n in (0, 1, 2)] == [
        "0 clients",
        "1 client",
        "2 clients",
    ]
    with use_locale(Locale("de")):
        assert str(Message("{n:count} clients", n=1)) == "1 Kunde"
    for plural, singular in SINGULARS.items():
        assert plural in TEMPLATES and placeholders(singular) < placeholders(plural)
