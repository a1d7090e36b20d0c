import json

import pytest

from cockpit.cli import main
from cockpit.intake.parameters import write_parameters
from tests.helpers import worked_example
from tests.helpers.books import VAR_SENSITIVITY


@pytest.fixture
def example(tmp_path):
    """The arguments for the worked example's book and parameters."""

    def arguments(loans=None, **settings):
        (worked_example.loans() if loans is None else loans).to_csv(tmp_path / "book.csv", index=False)
        (tmp_path / "p.toml").write_bytes(write_parameters(worked_example.parameters(**settings), "toml"))
        return [str(tmp_path / "book.csv"), "--parameters", str(tmp_path / "p.toml")]

    return arguments


def printed(capsys, *arguments):
    assert main([*arguments, "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def test_analyse_gives_the_worked_example(example, capsys):
    found = printed(
        capsys, "analyse", *example(), "--method", "gamma", "--confidence", "0.999", "--confidence", "99.5%"
    )
    assert (found["loans"], found["clients"], found["exposure"]) == (1750, 1750, 16_000)
    figures = [found[key] for key in ("expected_loss", "ul", "ul_exact", "ul_one_factor")]
    assert figures == pytest.approx([120, 91.181, 90.855, 94.298], abs=5e-4)
    assert [(each["confidence"], round(each["var"], 1)) for each in found["levels"]] == [
        (0.999, 599.7),
        (0.995, 477.9),
    ]
    assert {each["name"]: each["ul"] for each in found["contributions"]} == pytest.approx(
        {"A": 3.4015, "B": 9.1889, "C": 78.5909}, abs=5e-5
    )
    assert set(found["levels"][0]) == {
        "confidence",
        "var",
        "es",
        "var_error",
        "es_error",
        "risk_capital",
        "capital_multiplier",
    }
    assert set(found["regulatory"]) == {"irb_rwa", "standardised_rwa"}


def test_the_simulation_is_the_default_and_ignores_row_order_and_threads(example, capsys):
    found = printed(capsys, "analyse", *example(sensitivity=VAR_SENSITIVITY), "--threads", "1")
    (level,) = found["levels"]
    assert level["var"] == pytest.approx(620.7, rel=0.008)
    assert level["var_error"] <= 0.0025 * level["var"]
    assert sum(each["es"] for each in found["contributions"]) == pytest.approx(level["es"])
    shuffled = worked_example.loans().sample(frac=1, random_state=1)
    assert (
        printed(capsys, "analyse", *example(shuffled, sensitivity=VAR_SENSITIVITY), "--threads", "2") == found
    )


def test_a_target_rating_sets_the_confidence(example, capsys, tmp_path):
    book = example()[0]
    (tmp_path / "aa.toml").write_text(
        '[model]\ntarget_rating = "AA"\nmethod = "gamma"\n[ratings]\n"1" = 0.015\n'
    )
    assert (
        printed(capsys, "analyse", book, "--parameters", str(tmp_path / "aa.toml"))["levels"][0]["confidence"]
        == 0.9998
    )


def test_price_a_further_loan(example, capsys):
    deal = ["client=C7", "exposure=10", "interest_rate=5%", "funding_rate=0.035", "operating_cost=0.5%"]
    found = printed(capsys, "price", *example(), "--scenarios", "8192", *(f"--deal={each}" for each in deal))
    capital = found["marginal_capital"]
    assert found["marginal_ul"] == pytest.approx(0.063719, abs=5e-7)
    assert found["raroc"] == pytest.approx((0.5 - 0.035 * (10 - capital) - 0.05 - 0.075) / capital)
    assert found["economic_profit"] == pytest.approx((found["raroc"] - 0.15) * capital)
    assert found["required_rate"] == pytest.approx(0.05 - found["economic_profit"] / 10)
    assert found["lights"]["raroc"] == "red"


def test_price_uses_the_published_run_and_prints_for_people(demo_store, demo_run, tmp_path, capsys):
    deal = ["--deal", "client=C10002", "--deal", "exposure=30m", "--deal", "interest_rate=1.5%"]
    assert main(["price", "--database", str(tmp_path / "demo-store.db"), *deal]) == 0
    output = capsys.readouterr()
    assert "Further loan to Lemon Shrew Builders AG" in output.out
    assert "Turns green: RAROC" in output.out
    assert demo_run.id in output.err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["analyse", "--by", "sektor"], "Did you mean 'sector'?"),
        (["analyse", "--confidence", "1"], "out of range"),
        (["analyse", "--dof", "5"], "Add --copula t."),
        (["analyse", "--copula", "t"], "Choose the simulation."),
        (["price", "--deal", "exposure"], "is not NAME=VALUE"),
        (["price", "--deal", "exposure=1", "--deal", "exposure=2"], "given twice"),
        (["price", "--deal", "exposure=1"], "Choose a rating, or enter a PD."),
    ],
)
def test_bad_input_exits_with_2_and_its_cause(example, capsys, arguments, message):
    assert main([*arguments, *example(method="gamma")]) == 2
    output = capsys.readouterr()
    assert (message in output.err, output.out) == (True, "")


def test_price_without_a_published_run_says_so(capsys):
    assert main(["price", "--deal", "exposure=1"]) == 2
    assert "No run has been published yet." in capsys.readouterr().err


def test_a_mistyped_store_is_named_and_not_made(tmp_path, capsys):
    assert main(["price", "--database", str(tmp_path / "typo.db"), "--deal", "exposure=1"]) == 2
    assert "There is no store at" in capsys.readouterr().err
    assert not (tmp_path / "typo.db").exists()
