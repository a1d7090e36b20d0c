"""What scripts, other systems and bookmarks rely on, as lists of plain facts.

`python -m tests.released.interface` records them for this version. Run it once for each release.
"""

import argparse
import inspect
import io
import json
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from tempfile import TemporaryDirectory

import cockpit
from cockpit.cli import main
from cockpit.discovery import discover
from cockpit.store import Store
from cockpit.version import VERSION
from cockpit.web.app import create_app

FOLDER = Path(__file__).parent
SAMPLES = FOLDER.parents[1] / "data" / "samples"
BOOK = "client,sector,rating,exposure,lgd\n" + "".join(
    f"C{n},{('Hotels', 'Trade')[n % 2]},{('BBB', 'BB', 'B')[n % 3]},{1000 + 37 * n},0.4\n" for n in range(60)
)
MATRIX = """[migration.matrix]
BBB = {BBB = 0.94, BB = 0.05, B = 0.008, D = 0.002}
BB = {BBB = 0.05, BB = 0.87, B = 0.07, D = 0.01}
B = {BBB = 0.01, BB = 0.06, B = 0.89, D = 0.04}
"""
JSON_COMMANDS = {
    "analyse": "analyse BOOK --scenarios 4096",
    "price": "price BOOK --scenarios 4096 --deal client=C1 --deal exposure=500 --deal interest_rate=3%",
    "stress": "stress BOOK --scenarios 4096 --factor Hotels=-2",
    "client": "client BOOK --scenarios 4096 --client C1",
    "whatif": "whatif BOOK --scenarios 4096 --trades TRADES",
    "migration": "migration BOOK --parameters MATRIX --scenarios 4096",
    "borrower merton": "borrower merton --equity 3 --equity-volatility 0.8 --debt 10 --rate 0.05 --years 1",
    "borrower compare": "borrower compare rating=BBB debt=70m equity=45m equity_volatility=40% cds_5=120",
    "calibrate defaults": "calibrate defaults synthetic-defaults.csv --method moments",
    "calibrate shares": "calibrate shares synthetic-share-prices.csv --firms synthetic-share-firms.csv "
    "--method pearson",
    "calibrate macro": "calibrate macro synthetic-defaults.csv --series synthetic-macro.csv",
    "calibrate workouts": "calibrate workouts synthetic-workouts.csv",
    "calibrate markets": "calibrate markets synthetic-markets.csv",
}
_PROSE = ("description", "summary", "title", "examples")


def commands(_folder):
    for command in discover("cockpit.cli.commands", "COMMAND"):
        parser = argparse.ArgumentParser(add_help=False)
        command.configure(parser)
        yield from _arguments(command.name, parser)


def _arguments(command, parser):
    # One fact for all that is required, so that requiring more breaks it.
    required = [action.option_strings or "an argument" for action in parser._actions if action.required]
    yield f"{command} requires {required}"
    positions = [action for action in parser._actions if not action.option_strings]
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for name, subparser in action.choices.items():
                yield from _arguments(f"{command} {name}", subparser)
            continue
        for name in action.option_strings or [f"argument {positions.index(action) + 1}"]:
            yield f"{command} {name}" if action.nargs == 0 else f"{command} {name} VALUE"
            yield from (f"{command} {name} {choice}" for choice in action.choices or ())


def json_keys(folder):
    (folder / "matrix.toml").write_text(MATRIX)
    (folder / "trades.csv").write_text("action,client,share\nsell,C1,50%\n")
    files = {"BOOK": _book(folder), "MATRIX": folder / "matrix.toml", "TRADES": folder / "trades.csv"}
    files |= {path.name: path for path in SAMPLES.iterdir()}
    for name, line in JSON_COMMANDS.items():
        with redirect_stdout(io.StringIO()) as printed, redirect_stderr(io.StringIO()) as notices:
            code = main([str(files.get(word, word)) for word in line.split()] + ["--json"])
        assert code == 0, notices.getvalue()
        yield from _keys(f"{name}: ", json.loads(printed.getvalue()))


def _keys(place, value):
    if isinstance(value, list):
        for item in value:
            yield from _keys(f"{place}[]", item)
    elif isinstance(value, dict):
        for key, item in value.items():
            yield f"{place}.{key}"
            yield from _keys(f"{place}.{key}", item)


def web(folder):
    with Store.open(folder / "store.db") as store:
        server = create_app(store).server
        yield from (f"page {page.path}" for page in server.extensions["cockpit"].pages)
        yield from _promises("openapi", server.test_client().get("/api/v1/openapi.json").json)


def _promises(place, value):
    """Every leaf of the OpenAPI description but its prose."""
    if place.endswith("Request required"):
        yield f"{place} = {sorted(value)}"
    elif isinstance(value, list):
        for item in value:
            name = f" {item['name']}" if isinstance(item, dict) and "name" in item else ""
            yield from _promises(place + name, item)
    elif isinstance(value, dict):
        for key, item in value.items():
            if key not in _PROSE or place.endswith("properties"):
                yield from _promises(f"{place} {key}", item)
    else:
        yield f"{place} = {value}"


def python_api(folder):
    yield from cockpit.__all__
    methods = [getattr(cockpit.Analysis, name) for name in ("summary", "loans", "price")]
    for function in (cockpit.analyse, cockpit.published, *methods):
        for position, parameter in enumerate(inspect.signature(function).parameters.values()):
            where = "by keyword" if parameter.kind >= parameter.KEYWORD_ONLY else f"at {position}"
            yield f"{function.__qualname__} takes {parameter.replace(annotation=parameter.empty)} {where}"
    loans = cockpit.analyse(_book(folder), {"model": {"method": "gamma"}}).loans()
    yield from (f"Analysis.loans has {column}" for column in loans)


def _book(folder):
    path = folder / "book.csv"
    path.write_text(BOOK)
    return path


PARTS = {part.__name__: part for part in (commands, json_keys, web, python_api)}

if __name__ == "__main__":
    with TemporaryDirectory() as temporary:
        facts = {name: sorted(set(part(Path(temporary)))) for name, part in PARTS.items()}
    with (FOLDER / f"{VERSION}.json").open("x") as file:
        print(json.dumps(facts, indent=1), file=file)
