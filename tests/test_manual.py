"""The manual's commands and files work, and its lists and links hold."""

import io
import re
import shlex
import shutil
import sqlite3
import tomllib
from contextlib import closing
from pathlib import Path
from unittest import mock

import pandas as pd
import pytest

from cockpit.cli import main, parser
from cockpit.cli import manual as options
from cockpit.core.parameters import manual as parameters
from cockpit.core.stress import StressTest
from cockpit.intake.parameters import parameters_from_tables

ROOT = Path(__file__).parents[1]
PAGES = {page: page.read_text(encoding="utf-8") for page in (ROOT / "README.md", *ROOT.glob("docs/**/*.md"))}
BY_NAME = {page.name: text for page, text in PAGES.items()}
# Commands that need another machine, never end, or take seconds. They are only parsed.
NOT_RUN = re.compile(r"^serve|://(?!/)|^report|^calibrate (defaults|macro|shares)|^migration")


def commands_in(text):
    """The arguments of each example."""
    prose_free = "\n".join(re.findall(r"```.*?```|^    [^\n]*", text, re.DOTALL | re.MULTILINE))
    lines = prose_free.replace("\\\n", "")
    for line in re.findall(r"^\s*(?:\.venv/bin/|TOKEN=\$\()?cockpit (.*?)\)?$", lines, re.MULTILINE):
        yield shlex.split(re.split(r" [&>|]", line)[0], comments=True)


def files_in(text):
    """Each CSV block, by the file name that the text before it gives."""
    return dict(re.findall(r"`(\w+\.csv)`[^`]*```csv\n(.*?)```", text, re.DOTALL))


@pytest.fixture(scope="module", autouse=True)
def _keep_priority():
    """`nightly` would lower it for all the tests that follow."""
    with mock.patch("cockpit.jobs.process.lower_priority"):
        yield


@pytest.fixture(scope="module")
def readers_files(tmp_path_factory):
    """What the examples take for granted, with the demo book cut to a hundred loans and published."""
    folder = tmp_path_factory.mktemp("manual")
    shutil.copytree(ROOT / "data", folder / "data")
    loans = pd.read_csv(ROOT / "data/demo-book.csv", dtype=str)
    loans = loans[loans["guarantor"].isna() & ((loans.index % 100 == 0) | (loans["client"] == "C10002"))]
    bank = (ROOT / "data/demo-parameters.toml").read_text(encoding="utf-8")
    for name in ("book.csv", "data/demo-book.csv"):
        loans.to_csv(folder / name, index=False)
    for name in ("bank.toml", "data/demo-parameters.toml"):
        (folder / name).write_text(bank.replace("[model]", "[model]\nscenarios = 1024"), encoding="utf-8")
    plain = pd.read_csv(io.StringIO(files_in(BY_NAME["first-hour.md"])["loans.csv"]))
    plain.to_excel(folder / "export.xlsx", sheet_name="Loans", index=False)
    with closing(sqlite3.connect(folder / "ledger.db")) as ledger:
        plain.to_sql("loans", ledger, index=False)
    book, bank, store = (str(folder / name) for name in ("book.csv", "bank.toml", "cockpit.db"))
    assert main(["nightly", book, "--parameters", bank, "--database", store]) == 0
    return folder


def cheap_commands_in(text):
    return [each for each in commands_in(text) if not NOT_RUN.search(" ".join(each))]


@pytest.mark.parametrize(
    "page",
    [page for page in sorted(PAGES) if cheap_commands_in(PAGES[page]) and page.name != "first-hour.md"],
    ids=lambda page: page.name,
)
def test_the_commands_of_a_page_run(page, readers_files, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(shutil.copytree(readers_files, tmp_path / "reader"))
    monkeypatch.setenv("COCKPIT_DATABASE", "cockpit.db")
    for name, content in files_in(PAGES[page]).items():
        Path(name).write_text(content)
    for arguments in cheap_commands_in(PAGES[page]):
        monkeypatch.setattr("sys.stdin", io.StringIO("a password for the manual\n"))
        few = ["--scenarios", "1024"] if arguments[0] == "analyse" else []
        assert main(arguments + few) == 0, (arguments, capsys.readouterr().err)


def test_every_toml_example_is_valid():
    examples = {name: re.findall("```toml\n(.*?)```", text, re.DOTALL) for name, text in BY_NAME.items()}
    del examples["access.md"]  # a provider's settings
    tests = [StressTest.from_dict(tomllib.loads(each)) for each in examples.pop("stress-file.md")]
    banks = [parameters_from_tables(tomllib.loads(each)) for page in examples.values() for each in page]
    assert len(tests) == 2 and len(banks) > 8


def test_every_command_shown_is_accepted(capsys):
    shown, whole = [each for text in PAGES.values() for each in commands_in(text)], parser()
    assert len(shown) > 35
    for arguments in shown:
        try:
            whole.parse_args(arguments)
        except SystemExit:
            pytest.fail(f"{arguments}: {capsys.readouterr().err.splitlines()[-1]}")
        assert all((ROOT / each).exists() for each in arguments if each.startswith("data/")), arguments


def test_the_first_hour_from_a_script(tmp_path, monkeypatch, capsys):
    text = BY_NAME["first-hour.md"]
    monkeypatch.chdir(tmp_path)
    Path("loans.csv").write_text(files_in(text)["loans.csv"])
    assert [main(arguments) for arguments in commands_in(text)] == [0, 0, 0]
    assert "Required rate" in capsys.readouterr().out
    assert Path("board-pack.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.parametrize(("name", "writer"), [("options.md", options), ("parameter-keys.md", parameters)])
def test_a_generated_list_is_current(name, writer):
    assert BY_NAME[name] == writer.page(), f"Write it anew with python -m {writer.__name__}"


def test_every_link_leads_to_a_page_and_heading():
    def anchors(text):
        return {
            re.sub(r"[^\w -]", "", each).replace(" ", "-")
            for each in re.findall("^#+ (.*)", text.lower(), re.M)
        }

    broken = []
    for page, text in PAGES.items():
        for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
            target = (page.parent / path).resolve() if path else page
            if not target.exists() or (anchor and anchor not in anchors(PAGES[target])):
                broken.append((page.name, path, anchor))
    assert broken == []
