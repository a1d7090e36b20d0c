import json
import sqlite3
from contextlib import closing

import pytest

from cockpit.cli import main
from tests.helpers.files import text_file, workbook


def analyse(capsys, *arguments):
    assert main(["analyse", *map(str, arguments), "--method", "gamma", "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def test_every_choice_has_an_option(tmp_path, capsys):
    loans = [
        ["Kunde", "Branche", "Rating", "Saldo", "Buchwert"],
        ["a", "Bau", "x", 100, 1],
        ["b", "Bau", "y", -5, 1],
    ]
    found = analyse(
        capsys,
        workbook(tmp_path, {"Januar": loans[:2], "Februar": loans}),
        *("--sheet", "Februar", "--column", "exposure=Saldo", "--choose", "negative=leave-out"),
        *("--join", text_file(tmp_path, "Rating;PD\nx;2%\ny;3%\n"), "--default", "lgd=50%"),
        *("--rename", "sector:Bau=Construction", "--as-of", "28.02.2026"),
    )
    assert (found["loans"], found["exposure"], found["expected_loss"]) == (1, 100, pytest.approx(1))
    assert [each["name"] for each in found["contributions"]] == ["Construction"]


def test_a_query(tmp_path, capsys):
    with closing(sqlite3.connect(tmp_path / "bank.db")) as bank:
        bank.executescript("create table loans (ead, pd); insert into loans values (10, 0.01), (20, 0.02);")
    address = f"sqlite:///{tmp_path / 'bank.db'}"
    assert analyse(capsys, address, "--query", "select * from loans where ead > 10")["exposure"] == 20


@pytest.mark.parametrize(
    ("option", "value", "cause"),
    [
        ("--rename", "Bau=Construction", "sector:Bau=Construction"),
        ("--choose", "negativ=zero", "Did you mean 'negative'"),
        ("--as-of", "1/2/2026", "day or the month"),
        ("--query", "loans", "needs a database"),
        ("--sheet", "Loans", "has no sheets"),
    ],
)
def test_a_bad_option_names_its_cause(tmp_path, capsys, option, value, cause):
    assert main(["analyse", str(text_file(tmp_path, "exposure,pd\n100,0.01\n")), option, value]) == 2
    assert cause in capsys.readouterr().err
