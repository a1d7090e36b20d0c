import json

import pytest

from cockpit.cli import main
from cockpit.core.parameters import Parameters
from cockpit.core.trade import Trade
from cockpit.errors import InputError
from cockpit.intake.trades import read_trades

BOOK = """client,sector,pd,lgd,exposure,interest_rate,funding_rate,operating_cost
001,Hotels,2%,50%,{first},4%,1%,0.5%
002,Retail,1%,50%,2500000,3%,1%,0.5%
003,Retail,1%,50%,700000,3%,1%,0.5%
"""
MODEL = ["--scenarios", "4096", "--seed", "7", "--threads", "1"]


@pytest.fixture(autouse=True)
def _in_a_folder_with_a_book(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "book.csv").write_text(BOOK.format(first=1_500_000))


def test_after_is_the_run_of_the_edited_book_on_the_same_seed(tmp_path, capsys):
    (tmp_path / "trades.csv").write_text("action,client,share,price\nsell,001,0.5,0.98\n")
    (tmp_path / "edited.csv").write_text(BOOK.format(first=750_000))
    assert main(["whatif", "book.csv", *MODEL, "--trades", "trades.csv", "--json"]) == 0
    answer = json.loads(capsys.readouterr().out)
    assert main(["analyse", "edited.csv", *MODEL, "--json"]) == 0
    (level,) = json.loads(capsys.readouterr().out)["levels"]
    for key in ("var", "es", "risk_capital"):
        assert answer["after"][key] == pytest.approx(level[key], rel=1e-12)
    assert (answer["sale_result"], answer["breaches"]) == (pytest.approx(-15_000), [])
    assert answer["before"].keys() == answer["after"].keys()

    assert main(["whatif", "book.csv", "--method", "gamma", "--trades", "trades.csv"]) == 0
    assert "Selling pays from" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("row", "said"),
    [
        (
            "sell,1,",
            "trades.csv, row 2, client: The book has no client with the number '1'. Did you mean 001",
        ),
        ("sell,001,1.5", "trades.csv, row 2, share: A share of 150% is above 100%."),
        ("sell,001,n/a", "row 2, share: 'n/a' is not valid here."),
        ("swap,001,", "'swap' is not valid here. Choose sell, hedge, add."),
    ],
)
def test_a_bad_trade_is_named_with_its_row(tmp_path, capsys, row, said):
    (tmp_path / "trades.csv").write_text(f"action,client,share\n{row}\n")
    assert main(["whatif", "book.csv", "--method", "gamma", "--trades", "trades.csv"]) == 2
    assert said in capsys.readouterr().err


def test_a_file_is_read_in_the_words_and_numbers_of_a_bank(tmp_path):
    (file := tmp_path / "plan.csv").write_text(
        "Plan 2027\n\nAktion;Kundennummer;Anteil (%);Preis;Garant;Prämie;Betrag (Tsd.);Tilgungsart\n"
        "Verkauf;001;50;98,5;;;;\nAbsicherung;002;;;003;0,6%;;\nNeu;003;;;;;250;Annuität\n",
        encoding="cp1252",
    )
    assert read_trades(file, Parameters()).trades == (
        Trade.of("sell", 0.5, 0.985, client="001"),
        Trade.of("hedge", client="002", guarantor="003", guarantee_fee=0.006),
        Trade.of("add", client="003", exposure=250_000, repayment="annuity"),
    )
    file.write_text("action,client,share\nsell,001,50\nsell,002,1\n")
    with pytest.raises(InputError, match=r"row 3, share: The column does not tell whether '1'"):
        read_trades(file, Parameters())
