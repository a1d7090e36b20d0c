"""The sheet for everything that has no sheet of its own: a row for each value, named as in TOML."""

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np
import tomli_w

from cockpit.core.parameters import ModelSettings, Pricing
from cockpit.errors import InputError
from cockpit.intake.forms.typed import parse_number
from cockpit.intake.parameters.reading import Reading
from cockpit.intake.tabular.headings import SCALES, parse_heading
from cockpit.intake.tabular.numbers import hundredths
from cockpit.intake.tabular.table import InputTable
from cockpit.text import Message
from cockpit.text.untrusted import read_toml_text

_SYNONYMS = {
    "Währung": "model.currency",
    "Konfidenzniveau": "model.confidence",
    "Confidence level": "model.confidence",
    "Zielrating": "model.target_rating",
    "Mindestrendite": "model.hurdle_rate",
    "Steuersatz": "pricing.tax_rate",
    "Refinanzierungssatz": "pricing.funding_rate",
    "Betriebskosten": "pricing.operating_cost",
    "Kernkapital": "regulatory.tier1",
    "Tier 1": "regulatory.tier1",
}
_OWN = {name: f"model.{name}" for name in ModelSettings.model_fields} | {
    name: f"pricing.{name}" for name in Pricing.model_fields
}
# A setting may go by its plain name.
_PLAIN_NAMES = {parse_heading(name).name: key for name, key in (_OWN | _SYNONYMS).items()}


def settings_of(tables: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Each value with its dotted name."""
    for key, value in tables.items():
        name = prefix + tomli_w.dumps({key: 0}).removesuffix(" = 0\n")
        if isinstance(value, dict):
            yield from settings_of(value, f"{name}.")
        else:
            yield name, value


def take_settings(table: InputTable, names: str, values: str, reading: Reading) -> None:
    cells = table.columns[values]
    for position, (name, text) in enumerate(zip(table.text(names), table.text(values), strict=True)):
        place = {"source": table.source, "row": int(table.rows[position]), "field": name}
        if not text:
            continue
        parsed = parse_heading(name)
        path = _path(_PLAIN_NAMES.get(parsed.name, name))
        if path is None:
            remedy = Message("Name it as in the parameter file, such as 'model.confidence'.")
            reading.refuse(Message("There is no such setting here."), remedy, place)
            continue
        stored = np.nan if cells.stored is None else float(cells.stored[position])
        value = _value(text) if np.isnan(stored) else stored
        signed = "%" in text or (cells.percent is not None and cells.percent[position])
        if parsed.name in _PLAIN_NAMES and isinstance(value, int | float) and not signed:
            value = (
                float(hundredths(np.array(value)))
                if parsed.unit == "percent"
                else value * SCALES.get(parsed.unit, 1)
            )
        reading.put(path, value, place)


def _path(name: str) -> tuple[str, ...] | None:
    try:
        level = read_toml_text(f"{name} = 0")
    except ValueError:
        return None
    path = []
    while isinstance(level, dict) and len(level) == 1:
        [(key, level)] = level.items()
        path.append(key)
    return tuple(path) if level == 0 else None


def _value(text: str) -> Any:
    if re.fullmatch(r"[0-9]{1,30}", text):
        return int(text)
    if text.lower() in ("true", "false"):
        return text.lower() == "true"
    if text.startswith("["):
        with suppress(ValueError):
            return read_toml_text(f"value = {text}")["value"]
    with suppress(InputError):
        return parse_number(text)
    return text
