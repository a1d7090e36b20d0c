"""`cockpit analyse` on the benchmark book as a whole process, against the mere import of its libraries."""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from cockpit.core.book import ROW
from cockpit.demo import benchmark_book
from cockpit.intake.parameters import write_parameters

LIBRARIES = "import numba, numpy, pandas, pyarrow, pydantic, scipy.special"
HERE = Path(__file__).parent.parent


def seconds(checkout: Path, *arguments: str) -> float:
    # With bytecode, as after an installation: otherwise only the checkout would be compiled on each start.
    environment = os.environ | {"PYTHONPATH": str(checkout), "PYTHONDONTWRITEBYTECODE": ""}
    start = time.perf_counter()
    subprocess.run(
        [sys.executable, *arguments], cwd=checkout, env=environment, capture_output=True, check=True
    )
    return time.perf_counter() - start


def write_book(folder: Path) -> list[str]:
    """The arguments that name the benchmark book's files."""
    book, parameters = benchmark_book(10_000)
    book.loans.drop(columns=ROW, errors="ignore").to_csv(folder / "book.csv", index=False)
    (folder / "parameters.toml").write_bytes(write_parameters(parameters, "toml"))
    return [str(folder / "book.csv"), "--parameters", str(folder / "parameters.toml")]


def main(other: Path | None, rounds: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        analyse = ["-m", "cockpit", "analyse", *write_book(Path(folder)), "--json"]
        works = {"the libraries": (HERE, "-c", LIBRARIES), "this checkout": (HERE, *analyse)}
        if other:
            works["the other checkout"] = (other, *analyse)
        turns = [[seconds(*work) for work in works.values()] for _ in range(1 + rounds)]
    medians = [statistics.median(times) for times in zip(*turns[1:], strict=True)]
    for name, median in zip(works, medians, strict=True):
        print(f"{name:<22}{median:6.2f} s{median / medians[0]:6.2f}×")
    print("Target: at most twice the libraries.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--against", type=Path, help="a checkout of another version, to measure in the same run"
    )
    parser.add_argument("--rounds", type=int, default=5)
    options = parser.parse_args()
    main(options.against, options.rounds)
