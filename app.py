"""Starts the dashboard. It takes the options of `cockpit serve`."""

import sys

from cockpit.cli import main

if __name__ == "__main__":
    raise SystemExit(main(["serve", *sys.argv[1:]]))
