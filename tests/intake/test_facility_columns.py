"""Repayment, fees and yes or no, under their usual headings and in their usual words."""

import pytest

from cockpit.core.parameters import Parameters
from cockpit.errors import InputError
from cockpit.intake.book.reading import read_book
from cockpit.intake.forms.typed import parse_field


def book_with(tmp_path, heading, values, **choices):
    rows = [f"K{at};100;1%;{value}" for at, value in enumerate(values)]
    (tmp_path / "book.csv").write_text("\n".join([f"client;exposure;pd;{heading}", *rows]), encoding="utf-8")
    return read_book(tmp_path / "book.csv", Parameters(), **choices)


@pytest.mark.parametrize(
    ("heading", "written", "field", "values"),
    [
        ("Tilgungsart", ["endfällig", "ANNUITAET", ""], "repayment", ["bullet", "annuity", ""]),
        ("Amortissement", ["in fine", "linéaire"], "repayment", ["bullet", "linear"]),
        ("Repayment", ["Amortising", "Interest-only"], "repayment", ["linear", "bullet"]),
        ("Payment frequency", ["monthly", "4", "semi-annual"], "payments", [12, 4, 2]),
        ("payments", ["3", "12.0"], "payments", [3, 12]),
        ("Grace period (months)", ["6", "24"], "grace", [0.5, 2]),
        ("Tilgungsfreie Jahre", ["1", "2"], "grace", [1, 2]),
        ("Balloon %", ["20", "0"], "balloon", [0.2, 0]),
        ("Frais de dossier", ["1%", "0.5%"], "upfront_fee", [0.01, 0.005]),
        ("Bereitstellungsprovision", ["0.0025", "0"], "commitment_fee", [0.0025, 0]),
        ("Renditeobjekt", ["Ja", "nein", "1", "FALSE"], "income_producing", ["yes", "no", "yes", "no"]),
    ],
)
def test_usual_headings_and_words(tmp_path, heading, written, field, values):
    assert book_with(tmp_path, heading, written).loans[field].tolist() == values


@pytest.mark.parametrize(
    ("heading", "written"),
    [
        ("Repayment", ["31.12.2030", "30.06.2029"]),
        ("Tilgung", ["1200", "0"]),
        ("Repayment", ["bullet", "by agreement"]),
        ("Payments", ["12", "36", "60"]),
        ("Grace period", ["10", "15"]),
        ("Balloon", ["Y", "N"]),
        ("Balloon payment", ["25000", "0"]),
        ("Origination fee", ["50", "1500"]),
        ("Upfront fee", ["50", "75"]),
    ],
)
def test_a_column_that_does_not_fit_stays_a_further_one(tmp_path, heading, written):
    book = book_with(tmp_path, heading, written)
    assert book.loans[f"extra:{heading}"].tolist() == written
    assert f"'{heading}' was not read as" in str(book.info.cautions[0])


@pytest.mark.parametrize(
    ("heading", "field", "good", "meant"),
    [("Tilgungsart", "repayment", "linear", "linear"), ("payments", "payments", "4", 4)],
)
def test_an_unknown_word_is_refused_until_it_is_renamed(tmp_path, heading, field, good, meant):
    with pytest.raises(InputError, match=f"(?s)'Sonder' is not valid.*--rename \"{field}:Sonder="):
        book_with(tmp_path, heading, [good, "Sonder"])
    book = book_with(tmp_path, heading, [good, "Sonder"], rename={field: {"Sonder": good}})
    assert book.loans[field].tolist() == [meant, meant]


@pytest.mark.parametrize(
    ("field", "text"),
    [
        ("repayment", "soon"),
        ("payments", "0"),
        ("payments", "2.5"),
        ("payments", "-1"),
        ("income_producing", "2"),
    ],
)
def test_a_typed_value_must_be_one_of_the_choices(field, text):
    with pytest.raises(InputError, match=field):
        parse_field(field, text)
