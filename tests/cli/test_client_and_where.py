import json

import openpyxl
import pytest

from cockpit.cli import main
from tests.helpers.report_reading import pdf_text

BOOK = """client,name,group,region,sector,pd,lgd,exposure,interest_rate,funding_rate,operating_cost
1,Alder,Trees,North,Hotels,2%,50%,{first},4%,1%,0.5%
2,Birch,Trees,South,Retail,1%,50%,2500000,3%,1%,0.5%
3,Cedar,,East,Retail,1%,50%,700000,3%,1%,0.5%
"""
QUICK = ["book.csv", "--method", "gamma"]


@pytest.fixture(autouse=True)
def _in_a_folder_with_books(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "book.csv").write_text(BOOK.format(first=1_500_000))
    (tmp_path / "before.csv").write_text(BOOK.format(first=1_000_000))


def test_a_group_has_the_figures_of_its_part_of_the_book(capsys):
    def answer(command, *options):
        assert main([command, *QUICK, *options, "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    group = answer("client", "--group", "trees")
    part = answer("analyse", "--where", "region=north", "--where", "Region=South", "--by", "group")
    (line,) = part["contributions"]
    for key in ("exposure", "expected_loss", "risk_capital", "raroc", "economic_profit"):
        assert group[key] == pytest.approx(line[key])
    assert (part["exposure"], part["selection"]["exposure"], len(group["members"])) == (4.7e6, 4e6, 2)

    assert main(["client", *QUICK, "--client", "3"]) == 0
    assert "Margin II" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("command", "options", "message"),
    [
        ("client", ["--client", "Cedar"], "Did you mean 3 (Cedar)?"),
        ("analyse", ["--where", "region"], "--where: 'region' names no value."),
        ("analyse", ["--where", "region=North", "--where", "sector=Retail"], "No loan of this run matches"),
    ],
)
def test_what_is_not_in_the_book_is_refused(capsys, command, options, message):
    assert main([command, *QUICK, *options]) == 2
    assert message in capsys.readouterr().err


def test_a_units_pack_names_no_other_units_client(tmp_path):
    options = [*QUICK, "--no-stress", "--where", "region=North", "--earlier", "before.csv"]
    assert main(["report", *options, "--output", "pack.pdf"]) == 0
    text = " ".join(pdf_text((tmp_path / "pack.pdf").read_bytes()).split())
    assert all(words in text for words in ("An exposure of 1.50 m", "Region: North", "Whole bank:", "Alder"))
    assert "Birch" not in text

    assert main(["report", *options, "--output", "pack.xlsx"]) == 0
    cells = str([list(sheet.values) for sheet in openpyxl.load_workbook(tmp_path / "pack.xlsx")])
    assert "Alder" in cells and "Birch" not in cells
