"""A stress test as a TOML file, both ways."""

from pathlib import Path

import tomli_w

from cockpit.core.stress import StressTest
from cockpit.intake.parameters.reading import Reading
from cockpit.intake.parameters.toml_file import read_toml
from cockpit.intake.tabular.cells import refusal
from cockpit.text import Message


def read_stress_test(path: Path | str, *, name: str = "", notices: list[Message] | None = None) -> StressTest:
    """`name` is what messages call the file. A test without a name takes the file's."""
    reading = Reading(name or Path(path).name)
    read_toml(Path(path), reading)
    if not reading.tables:
        remedy = Message("Give it factors, shocks or a funding shift.")
        raise refusal(reading.source, Message("The file holds no stress test."), remedy)
    if notices is not None:
        notices += reading.notices
    return StressTest.from_dict({"name": Path(reading.source).stem} | reading.tables, reading.source)


def write_stress_test(test: StressTest) -> bytes:
    about = test.model_dump(include={"name", "description"}, exclude_defaults=True)
    return tomli_w.dumps(about | test.assumptions).encode()
