"""One book in many layouts gives one result, and loans that happen to add up stay loans."""

import random

import pytest

from cockpit.errors import InputError
from cockpit.intake.forms.typed import parse_number
from tests.helpers.files import faults_of, read, text_file

RATES = {"pd": "1%", "lgd": "40%"}


def indian(amount):
    head, tail = str(amount)[:-3], str(amount)[-3:]
    pairs = [head[max(end - 2, 0) : end] for end in range(len(head), 0, -2)]
    return ",".join([*reversed(pairs), tail]) + ".00"


SPELLINGS = (
    str,
    indian,
    lambda amount: f"{amount:,}".replace(",", "'"),
    lambda amount: f"{amount:,}".replace(",", " ") + ",00",
    lambda amount: f"{amount / 1e3:.4f}k",
    lambda amount: f"{amount / 1e6:.6f} Mio. CHF",
)
TOPS = ("", "Lending report;;\n\n", "Selection;Client;Sector\nvalues;any;any\n\n")
LABELS = ("Group {}", "Total {}", "Sous-total {}", "Totale {}")
FEET = (
    "",
    "Total général;;{}\n",
    "Totale complessivo;;{}\ndi cui garantiti;;1000\n",
    ";;{}\nMoyenne;;1000\n",
)


def exposures(folder, text, **chosen):
    return read(text_file(folder, text), defaults=RATES, **chosen).loans["exposure"].tolist()


def kinds(folder, text):
    return {fault.kind for fault in faults_of(text_file(folder, text), defaults=RATES)}


def outline(draw, depth, loans, label, above):
    """Rows of name, loan number and amount. Groups have one to three parts; the first has three."""
    if not depth:
        loans.append(draw.randrange(10_000, 5_000_000))
        return [(f"Firm {len(loans)}", f"L{len(loans)}", loans[-1])]
    start = len(loans)
    count = draw.randint(1, 3) if start else 3
    parts = [row for _ in range(count) for row in outline(draw, depth - 1, loans, label, above)]
    own = (label.format(f"G{depth}x{start}"), "", sum(loans[start:]))
    return [own, *parts] if above else [*parts, own]


@pytest.mark.parametrize("seed", range(60))
def test_one_book_in_many_layouts(tmp_path, seed):
    draw, loans = random.Random(seed), []
    depth, label, above = draw.randint(0, 3), draw.choice(LABELS), draw.random() < 0.5
    rows = [row for _ in range(6) for row in outline(draw, depth, loans, label, above)]
    spell = draw.choice(SPELLINGS)
    headings, columns = draw.choice(
        [
            ("Name;Loan No;Exposure", {}),
            ("txt;ref;amt", {"name": "txt", "transaction": "ref", "exposure": "amt"}),
        ]
    )
    text = draw.choice(TOPS) + headings + "\n"
    text += "".join(f"{name};{number};{spell(amount)}\n" for name, number, amount in rows)
    text += draw.choice(FEET).format(spell(sum(loans)))
    assert exposures(tmp_path, text, columns=columns) == loans


@pytest.mark.parametrize("seed", range(20))
def test_round_loans_with_gaps_raise_no_alarm(tmp_path, seed):
    draw = random.Random(seed)
    loans = [draw.randint(1, 6) * 50_000 for _ in range(40)]
    rows = [f"F{n};L{n};{amount};{draw.choice(['', 'seen'])}\n" for n, amount in enumerate(loans)]
    assert exposures(tmp_path, "Name;Loan No;Exposure;Remark\n" + "".join(rows)) == loans


@pytest.mark.parametrize(
    ("rows", "loans"),
    [
        ("Ash;;7351\nElm;1;4120\nFir;2;3231", [4120, 3231]),
        ("North;;4120\nElm;1;4120\nSouth;;3231\nFir;2;3231", [4120, 3231]),
        ("North;;7351\nElm;1;4120\nFir;2;3231\nSouth;;9999\nOak;3;517\nYew;4;803", [4120, 3231, 517, 803]),
        ("North;8;7351\nElm;1;4120\nFir;2;3231\nSouth;9;1321\nOak;3;517\nYew;4;804", [4120, 3231, 517, 804]),
    ],
    ids=["one sum", "each over one loan", "one is wrong", "filled like loans"],
)
def test_doubtful_sums_are_a_question(tmp_path, rows, loans):
    text = f"Name;Loan No;Exposure\n{rows}\n"
    assert kinds(tmp_path, text) == {"sums"}
    assert exposures(tmp_path, text, answers={"sums": "totals"}) == loans
    assert len(exposures(tmp_path, text, answers={"sums": "loans"})) == len(rows.split("\n"))


def test_a_wrong_grand_total_below_an_outline_is_reported(tmp_path):
    rows = "North;;7351\nElm;1;4120\nFir;2;3231\nSouth;;1321\nOak;3;517\nYew;4;804\nTotal;;9000\n"
    (fault,) = faults_of(text_file(tmp_path, "Name;Loan No;Exposure\n" + rows), defaults=RATES)
    assert (fault.kind, fault.row) == ("totals", 8)
    assert "8,672" in str(fault).replace("'", ",").replace("’", ",")


def test_a_median_that_is_not_the_median_is_a_question(tmp_path):
    book = "Name;Exposure;PD\nAsh;100;1%\nElm;250;1%\nFir;900;2%\n"
    assert exposures(tmp_path, book + "Median;250;1%\n") == [100, 250, 900]
    assert kinds(tmp_path, book + "Median;640;1%\n") == {"sums"}
    assert exposures(tmp_path, book + "Median;640;1%\n", answers={"sums": "loans"})[-1] == 640


@pytest.mark.parametrize(
    ("text", "value"),
    [("Nil", 0), ("12,34,567.50", 1_234_567.5), ("75K", 75e3), ("1.1m", 1.1e6), ("EUR 2,5 mln", 2.5e6)],
)
def test_a_cell_and_a_typed_value_are_read_alike(tmp_path, text, value):
    assert parse_number(text) == value
    assert sum(exposures(tmp_path, f"Name;Exposure\nAsh;{text}\nElm;7\n")) == value + 7


@pytest.mark.parametrize(
    ("top", "answers"),
    [
        ("Name;Exposure (TCHF)", {}),
        ("Name;Exposure en milliers de francs", {}),
        ("Name;Exposure (in migliaia di euro)", {}),
        ("Montants en milliers d'euros;\nName;Exposure", {"amounts": "thousands"}),
        ("Name;Exposure (millions)", {"amounts": "thousands"}),
    ],
)
def test_a_suffix_is_not_scaled_twice(tmp_path, top, answers):
    assert exposures(tmp_path, f"{top}\nAsh;1.5m\nElm;20\n", answers=answers) == [1.5e6, 20e3]


def test_only_amounts_have_suffixes(tmp_path):
    with pytest.raises(InputError, match="18m"):
        exposures(tmp_path, "Exposure;LGD volatility\n5;18m\n")
