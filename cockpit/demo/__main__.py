"""Rewrite the demo's files in data/."""

from cockpit.core.compute import compute
from cockpit.demo import demo_book, demo_parameters
from cockpit.demo.files import demo_files
from cockpit.demo.stress_outcomes import FILE, write_outcomes
from cockpit.shipped_files import DATA

if __name__ == "__main__":
    for name, content in demo_files().items():
        (DATA / name).write_bytes(content)
        print(DATA / name)
    write_outcomes(compute(demo_book(), demo_parameters()))
    print(FILE)
