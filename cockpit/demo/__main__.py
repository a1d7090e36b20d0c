"""Rewrite the demo's files in data/."""

from cockpit.demo.files import demo_files
from cockpit.shipped_files import DATA

if __name__ == "__main__":
    for name, content in demo_files().items():
        (DATA / name).write_bytes(content)
        print(DATA / name)
