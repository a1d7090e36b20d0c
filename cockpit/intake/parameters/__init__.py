"""Parameter files, both ways."""

from pathlib import Path
from typing import Literal

from cockpit.core.parameters import Parameters
from cockpit.intake.parameters.toml_file import read_toml, write_toml


def read_parameters(path: Path | str) -> Parameters:
    path = Path(path)
    return read_toml(path.read_bytes(), path.name)


def write_parameters(parameters: Parameters, kind: Literal["toml", "xlsx"]) -> bytes:
    return write_toml(parameters)
