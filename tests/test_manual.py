"""The manual's commands are accepted, its first hour works, and its lists and links hold."""

import re
import shlex
from pathlib import Path

import pytest

from cockpit.cli import main, parser
from cockpit.cli import manual as options
from cockpit.core.parameters import manual as parameters

ROOT = Path(__file__).parents[1]
PAGES = {page: page.read_text(encoding="utf-8") for page in (ROOT / "README.md", *ROOT.glob("docs/**/*.md"))}
BY_NAME = {page.name: text for page, text in PAGES.items()}


def commands_in(text):
    """The arguments of each example. A line with [optional] parts is a synopsis."""
    prose_free = "\n".join(re.findall(r"```.*?```|^    [^\n]*", text, re.DOTALL | re.MULTILINE))
    for line in re.findall(r"^\s*(?:\.venv/bin/)?cockpit (.*)", prose_free.replace("\\\n", ""), re.MULTILINE):
        if "[" not in line:
            yield shlex.split(re.split(r" [&>|]", line)[0], comments=True)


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
    Path("loans.csv").write_text(re.search("```csv\n(.*?)```", text, re.DOTALL)[1])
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
