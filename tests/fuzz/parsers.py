"""Fuzzes the project's own readers: `python -m tests.fuzz.parsers FOLDER [SECONDS]`. It needs atheris.

A reader must give a result or an InputError. For each other kind of failure, FOLDER gets the input and its
traceback. An input's first byte chooses the reader, and in an archive also the part that the rest replaces.
"""

import sys
import tempfile
import traceback
import zipfile
from contextlib import suppress
from functools import partial
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["cockpit"], exclude=["cockpit.model", "cockpit.core"]):
    from cockpit.core.parameters import Parameters
    from cockpit.errors import InputError
    from cockpit.intake import histories
    from cockpit.intake.book.reading import read_book
    from cockpit.intake.forms.typed import parse_field
    from cockpit.intake.parameters import read_parameters
    from cockpit.intake.parameters.stress_file import read_stress_test
    from cockpit.shipped_files import DATA
    from cockpit.store.location import parse_url
    from cockpit.workspace.selection import Selection
    from tests.helpers import formats

ROWS = [
    ["client", "name", "exposure", "pd", "maturity"],
    ["0012", "Müller", 1000.5, 0.01, "2031-12-31"],
    ["13", "Other", 2000, 0.02, "2030-06-30"],
]
TYPED = {
    "exposure": "CHF 1'200.5 k",
    "interest_rate": "125 bp",
    "maturity": "31.12.2031",
    "repayment": "annuity",
}
WORK = Path(tempfile.mkdtemp())


def of_file(read, name, content):
    (WORK / name).write_bytes(content)
    read(WORK / name)


def of_part(read, name, parts, part, content):
    read(formats.archive(WORK / name, parts | {part: content}))


def of_text(read, content):
    read(content.decode(errors="replace"))


def of_history(read, path):
    read(histories.Source(path))


def readers():
    """Each reader of bytes, with a valid input to start from."""
    book = partial(read_book, parameters=Parameters())
    for write in formats.ALL:
        path = Path(write(Path(tempfile.mkdtemp(dir=WORK)), ROWS))
        if write in (formats.parquet, formats.sqlite, formats.xls):  # libraries read these
            continue
        if write is formats.zipped_xlsx or not zipfile.is_zipfile(path):
            yield partial(of_file, book, path.name), path.read_bytes()
            continue
        with zipfile.ZipFile(path) as archive:
            parts = {name: archive.read(name) for name in archive.namelist()}
        for part in (name for name in parts if "docProps" not in name and "theme" not in name):
            yield partial(of_part, book, path.name, parts, part), parts[part]
    yield partial(of_file, read_parameters, "p.toml"), (DATA / "demo-parameters.toml").read_bytes()
    yield partial(of_file, read_parameters, "p.csv"), b"sector,A,B\nA,1,0.5\nB,0.5,1\n"
    for path in sorted((DATA / "stress").glob("*.toml")):
        yield partial(of_file, read_stress_test, path.name), path.read_bytes()
    for path in sorted((DATA / "samples").glob("*.csv")):
        start = b"".join(path.read_bytes().splitlines(keepends=True)[:14])
        for read in (
            histories.read_defaults,
            histories.read_markets,
            histories.read_shares,
            histories.read_workouts,
        ):
            if read.__name__.removeprefix("read_")[:5] in path.name:
                yield partial(of_file, partial(of_history, read), path.name), start
    for field, text in TYPED.items():
        yield partial(of_text, partial(parse_field, field)), text.encode()
    yield partial(of_text, Selection.from_text), b"region.0123456789abcdef~_6162.0123456789abcdef"
    yield partial(of_text, parse_url), b"host=a,b port=1,2 dbname=c password='d e'"
    yield partial(of_text, parse_url), b"postgresql://a:b@c:1,d:2/e?sslmode=require"


def main(folder, seconds):
    reading, seeds = zip(*readers(), strict=True)
    (corpus := folder / "corpus").mkdir(parents=True, exist_ok=True)
    for number, seed in enumerate(seeds):
        (corpus / f"seed-{number}").write_bytes(bytes([number]) + seed)

    def attempt(data):
        if not data or data[0] >= len(reading):
            return
        try:
            with suppress(InputError):
                reading[data[0]](data[1:])
        except Exception as error:
            place = [each for each in traceback.extract_tb(error.__traceback__) if "cockpit" in each.filename]
            name = f"{type(error).__name__}-{Path(place[-1].filename).stem}-{place[-1].lineno}"
            (folder / name).write_bytes(data)
            (folder / f"{name}.txt").write_text(traceback.format_exc())

    limits = [
        f"-max_total_time={seconds}",
        "-timeout=20",
        "-rss_limit_mb=4000",
        f"-artifact_prefix={folder}/",
    ]
    atheris.Setup([sys.argv[0], str(corpus), *limits], attempt)
    atheris.Fuzz()


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]) if sys.argv[2:] else 600)
