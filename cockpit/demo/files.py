"""The demo as files, to open in a spreadsheet or give to the command line."""

from cockpit.core.book import EXTRA, ROW
from cockpit.demo.bank import demo_book
from cockpit.demo.histories import sample_files
from cockpit.demo.parameters import demo_parameters
from cockpit.intake.parameters import write_parameters

_TITLE = (
    b"# The demo bank's parameters. All figures are synthetic; `python -m cockpit.demo` writes this file.\n\n"
)


def demo_files() -> dict[str, bytes]:
    """The content of each file in data/, by name."""
    loans = demo_book().loans.drop(columns=ROW).rename(columns=lambda column: column.removeprefix(EXTRA))
    return {
        "demo-book.csv": loans.to_csv(index=False, lineterminator="\n", float_format="%.15g").encode(),
        "demo-parameters.toml": _TITLE + write_parameters(demo_parameters(), "toml"),
        **sample_files(),
    }
