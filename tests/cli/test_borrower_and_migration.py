import json

import pytest
import tomli_w

from cockpit.cli import main
from tests.helpers.matrices import schierenbeck

MERTON = "borrower merton --equity 46.792 --equity-volatility 0.403044 --debt 70 --rate 0.05 --years 5"


def printed(capsys, command):
    assert main(command.split()) == 0
    return capsys.readouterr().out


def test_merton_prints_the_worked_example(capsys):
    expected = {
        "asset_value": 100,
        "asset_volatility": 0.2,
        "pd": 0.128616,
        "spread": 48.5805e-4,
        "recovery": 0.813416,
    }
    assert json.loads(printed(capsys, MERTON + " --json")) == pytest.approx(expected, rel=2e-5)
    assert "48.58" in printed(capsys, MERTON)
    assert json.loads(printed(capsys, MERTON.replace("0.05", "-0.01") + " --json"))["pd"] > 0.128616


def test_compare_runs_every_model(capsys):
    command = (
        "borrower compare rating=BB assets=100m asset_volatility=20% debt=70m rate=0.05 "
        "mapping=1:0.08;3:0.9% cds_5=120 bond_price=92 bond_coupon=4% bond_years=4 jump_rate=0.1 jump_size=1%"
    )
    found = json.loads(printed(capsys, command + " --json"))
    assert len(found["models"]) == 12
    assert found["years"] == [1, 2, 3, 4, 5]
    assert found["models"]["moving_barrier"]["pd"][-1] == pytest.approx(0.233234, abs=6e-7)
    assert [found["models"][key]["measure"] for key in ("internal", "cds")] == ["real-world", "risk-neutral"]
    assert "Distance to default: 1.50" in printed(capsys, command)


@pytest.mark.parametrize(
    ("command", "message"),
    [
        (MERTON.replace("46.792", "0"), "equity must be above zero"),
        (MERTON.replace("0.403044", "40"), "4,000%"),
        (MERTON.replace("70", "nan"), "not a number"),
        (
            "borrower compare assets=100 asset_volatility=0.2 debt=70 barrier=120",
            "not below the firm's value",
        ),
        ("borrower compare cds_1=500 cds_3=100", "negative hazard"),
        ("borrower compare equty=5", "Did you mean 'equity'"),
        ("borrower compare equity=5", "'Equity volatility' is still missing"),
        ("borrower compare rate=0.02", "No model"),
    ],
)
def test_bad_input_exits_with_its_cause(capsys, command, message):
    assert main(command.split()) == 2
    assert message in capsys.readouterr().err


def test_migration_stands_beside_the_analysis(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = (f"c{n},{'AB'[n % 2]},0.002,100,0.5,6" for n in range(200))
    (tmp_path / "book.csv").write_text("\n".join(["client,sector,pd,exposure,lgd,maturity", *rows]))
    tables = {"model": {"horizon": 3}, "migration": {"matrix": schierenbeck()}}
    (tmp_path / "p.toml").write_text(tomli_w.dumps(tables))
    options = "book.csv --parameters p.toml --scenarios 8192 --copula t --confidence 0.99 --confidence 0.98"
    analysis = json.loads(printed(capsys, f"analyse {options} --json"))
    found = json.loads(printed(capsys, f"migration {options} --json"))
    assert analysis["expected_loss"] == pytest.approx(10_000 * 0.00848, rel=1e-4)
    assert [each["es"] for each in found["default"]["levels"]] == [each["es"] for each in analysis["levels"]]
    es = found["migration"]["levels"][0]["es"]
    assert sum(each["es"] for each in found["migration"]["contributions"]) == pytest.approx(es)
    assert es > analysis["levels"][0]["es"]
    assert "VaR, migration mode" in printed(capsys, f"migration {options}")
    assert main(["migration", "book.csv", "--method", "gamma"]) == 2
    assert "no transition matrix" in capsys.readouterr().err
