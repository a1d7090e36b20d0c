"""What differs on Windows: the console's code page, and file types from the registry."""

import io
import mimetypes
import re
import sys
from contextlib import suppress

import pytest

from cockpit.cli import main
from cockpit.discovery import discover
from cockpit.web.app import create_app


@pytest.mark.parametrize("code_page", ["cp1252", "cp850", "ascii"])
def test_help_figures_and_errors_can_be_read_in_any_code_page(code_page, tmp_path, monkeypatch):
    book = tmp_path / "book.csv"
    book.write_text(
        "client,sector,exposure,pd,lgd\n1,Łódź,100,0.01,0.4\n2,B,900,0.02,0.4\n", encoding="utf-8"
    )
    console = io.TextIOWrapper(io.BytesIO(), encoding=code_page, write_through=True)
    monkeypatch.setattr(sys, "stdout", console)
    monkeypatch.setattr(sys, "stderr", console)
    for command in discover("cockpit.cli.commands", "COMMAND"):
        with suppress(SystemExit):
            main([command.name, "--help"])
    assert main(["analyse", str(book), "--method", "gamma"]) == 0
    assert main(["analyse", str(book), "--method", "gamma", "--by", "ρ→"]) == 2
    printed = console.buffer.getvalue().decode(code_page)
    assert re.search(r"L[oó]dz .* -\d", printed) and "'rho->'" in printed and "\\u" not in printed


def test_scripts_and_styles_keep_their_types_whatever_the_machine_says(demo_store):
    for ending in (".js", ".css", ".svg"):
        mimetypes.add_type("text/plain", ending)
    client = create_app(demo_store).server.test_client()
    types = {"js": "text/javascript", "css": "text/css", "svg": "image/svg+xml"}
    files = re.findall(r'(?:src|href)="([^"]+\.(js|css|svg)(?:\?[^"]*)?)"', client.get("/").text)
    assert {ending for _, ending in files} == set(types)
    for address, ending in files:
        with client.get(address) as answer:
            assert answer.mimetype == types[ending], address
