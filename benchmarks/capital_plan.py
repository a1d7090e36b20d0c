"""A three-year capital plan against the run of its book: `python -m benchmarks.capital_plan [LOANS]`.

Each client has its own PD, and migrates over eight ratings. The plan's time includes its base. Both sides
are processor time.
"""

import sys
import time

from cockpit.core.compute import compute
from cockpit.demo import benchmark_book
from cockpit.features.stress.plan import capital_plan
from cockpit.intake.parameters.stress_file import read_stress_test
from cockpit.shipped_files import DATA
from cockpit.workspace.view import RunView

TARGET = 1


def with_matrix(parameters):
    matrix = {}
    for start, (name, pd) in enumerate(parameters.ratings.items()):
        moves = {
            other: 0.2 / 3 ** abs(end - start) for end, other in enumerate(parameters.ratings) if end != start
        }
        matrix[name] = moves | {"D": pd, name: 1 - pd - sum(moves.values())}
    return parameters.replace(migration={"matrix": matrix})


def main(count):
    test = read_stress_test(DATA / "stress" / "long-recession.toml")
    compute(*benchmark_book(1000))  # loads the kernels
    book, parameters = benchmark_book(count, own_pds=True)
    start = time.process_time()
    view = RunView(compute(book, with_matrix(parameters)))
    run_ended = time.process_time()
    capital_plan(view, test)
    run, plan = run_ended - start, time.process_time() - run_ended
    print(f"{count:,} loans: {plan / run:.2f}× the run (target ≤ {TARGET}×), {plan:.1f} s")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 1_000_000)
