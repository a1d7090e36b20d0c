"""Numbers, rates and dates, decided by column."""

from datetime import date

import numpy as np
import pytest

from cockpit.errors import InputError
from cockpit.intake.forms.typed import parse_date, parse_field, parse_number
from cockpit.text import Locale, use_locale
from tests.helpers.files import faults_of, notices, read, text_file, workbook


def column(folder, heading, cells):
    more = "" if heading.lower().startswith("exposure") else "\texposure"
    rows = [f"{heading}\tclient{more}"] + [
        f"{cell}\tC{n}" + "\t1" * bool(more) for n, cell in enumerate(cells)
    ]
    return text_file(folder, "\n".join(rows))


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["1'234.50", "1’234.50", "1'000.–"], [1234.5, 1234.5, 1000]),
        (["1.234,50", "1.234", "1.000.000"], [1234.5, 1234, 1e6]),
        (["1 234,50", "1\u00a0234,50", "1\u202f234"], [1234.5, 1234.5, 1234]),
        (["1,234.50", "1,234", "+7"], [1234.5, 1234, 7]),
        (["2,5E-05", "1,234"], [2.5e-5, 1.234]),
        (["1.234", "0.125"], [1.234, 0.125]),
        (["1.234", "1234.567"], [1.234, 1234.567]),
        (["CHF 1'200", "Fr. 3.50", "12 CHF"], [1200, 3.5, 12]),
        (["€1.200,00", "3,50 €", ",5"], [1200, 3.5, 0.5]),
    ],
)
def test_amounts(tmp_path, cells, values):
    assert read(column(tmp_path, "exposure", cells)).loans["exposure"].tolist() == values


def test_negative_amounts_in_every_spelling(tmp_path):
    path = column(tmp_path, "exposure", ["(1,234.50)", "-5", "−6", "7-", "$(8.00)"])
    assert read(path, answers={"negative": "flip"}).loans["exposure"].tolist() == [1234.5, 5, 6, 7, 8]


@pytest.mark.parametrize(
    "cell", ["12abc", "1,23,4", "1,5", "1e999", "inf", "1 23", "(5", "5%", "1-2", "1.2.3"]
)
def test_what_is_no_amount(tmp_path, cell):
    faults = faults_of(column(tmp_path, "exposure", ["1.50", "2.50", cell]), defaults={"pd": "1%"})
    assert [(fault.row, fault.field) for fault in faults] == [(4, "exposure")]


def test_a_point_before_three_digits_is_a_question(tmp_path):
    path = column(tmp_path, "exposure", ["1.234", "250.000"])
    assert faults_of(path)[-1].kind == "decimal"
    assert read(path, answers={"decimal": "comma"}).loans["exposure"].tolist() == [1234, 250000]
    assert read(path, answers={"decimal": "point"}).loans["exposure"].tolist() == [1.234, 250]


def test_another_column_shows_the_decimal_sign(tmp_path):
    book = read(text_file(tmp_path, "exposure;pd\n1.234;0,01\n250.000;0,02\n"))
    assert book.loans["exposure"].tolist() == [1234, 250000]


def test_a_stored_number_is_not_parsed_again(tmp_path):
    path = workbook(tmp_path, {"Data": [["exposure"], [1.234], ["1.234,50"]]})
    assert read(path).loans["exposure"].tolist() == [1.234, 1234.5]


@pytest.mark.parametrize(
    ("heading", "cells", "field", "values"),
    [
        ("PD", ["0.015", "1", "-"], "pd", [0.015, 1, np.nan]),
        ("PD", ["1.5%", "0.2 %", "0"], "pd", [0.015, 0.002, 0]),
        ("PD", ["1.5"], "pd", [0.015]),
        ("PD", ["0.03", "0.5", "1.5", "100"], "pd", [0.0003, 0.005, 0.015, 1]),
        ("PD", ["1,250", "2,500"], "pd", [0.0125, 0.025]),
        ("PD in %", ["0.5", "0.03"], "pd", [0.005, 0.0003]),
        ("PD (bp)", ["150", "3"], "pd", [0.015, 0.0003]),
        ("LGD", ["45", "100", "0"], "lgd", [0.45, 1, 0]),
        ("LGD", ["1", "1"], "lgd", [1, 1]),
        ("Recovery rate", ["0.4", "0.55"], "lgd", [0.6, 0.45]),
        ("Recovery rate", ["40%", "55%"], "lgd", [0.6, 0.45]),
        ("operating_cost", ["0.5", "0.5"], "operating_cost", [0.005, 0.005]),
        ("Production Costs", ["0.005", "0.01"], "operating_cost", [0.005, 0.01]),
        ("Interest Rate", ["5", "0.9"], "interest_rate", [0.05, 0.009]),
        ("Financing Costs", ["-0.75", "1.25"], "funding_rate", [-0.0075, 0.0125]),
        ("ltv", ["0.8", "1.3"], "ltv", [0.8, 1.3]),
    ],
)
def test_percent_or_fraction(tmp_path, heading, cells, field, values):
    path = column(tmp_path, heading, cells)
    np.testing.assert_array_equal(read(path, defaults={"rating": "A"}).loans[field], values)


@pytest.mark.parametrize(
    ("heading", "cells", "question", "row"),
    [
        ("pd", ["0.01", "0.02", "1.5", "0.03"], "pd", 4),
        ("PD", ["0.5", "0.8", "0.4"], "pd", 2),
        ("PD", ["1.5%", "2%", "0.02"], "pd", 4),
        ("lgd", ["0.45", "0.45", "45"], "lgd", 4),
        ("lgd", ["1.2", "1.1"], "lgd", 2),
        ("LGD %", ["0.45", "0.6"], "lgd", 2),
        ("operating_cost", ["0.1", "0.15"], "operating_cost", 2),
    ],
)
def test_percent_or_fraction_is_asked(tmp_path, heading, cells, question, row):
    path = column(tmp_path, heading, cells)
    faults = faults_of(path, defaults={"rating": "A"})
    assert [(fault.kind, fault.row) for fault in faults] == [(question, row)]
    assert read(path, answers={question: "percent"}).loans[question].iloc[-1] == pytest.approx(
        float(cells[-1]) / 100
    )


def test_percent_by_values_is_reported(tmp_path):
    assert "'PD' was read in percent" in notices(read(column(tmp_path, "PD", ["1.5", "2"])))


def test_percent_by_cell_format(tmp_path):
    rows = [
        ["exposure", "PD in %", "LGD"],
        [1, (0.005, "0.00%"), (0.5, '0.0"%"')],
        [2, (0.5, "0%"), (45, '0.0"%"')],
    ]
    loans = read(workbook(tmp_path, {"Data": rows})).loans
    assert (loans["pd"].tolist(), loans["lgd"].tolist()) == ([0.005, 0.5], [0.005, 0.45])


@pytest.mark.parametrize(
    "cell",
    [
        "2030-03-25",
        "25.03.2030",
        "25.3.30",
        "25/03/2030",
        "03/25/2030",
        "Mar 25, 2030",
        "25-Mar-30",
        "25. März 2030",
        "20300325",
        "47567",
        "2030-03-25T00:00:00Z",
        "25.03.2030 00:00",
    ],
)
def test_maturity_dates(tmp_path, cell):
    book = read(column(tmp_path, "Fälligkeit", [cell]), as_of="2026-03-25")
    assert book.loans["maturity"].tolist() == [4]


def test_day_or_month_first_by_column(tmp_path):
    def days(cells, **answers):
        book = read(column(tmp_path, "maturity", cells), as_of="2030-01-01", answers=answers)
        return round(book.loans["maturity"][0] * 365.25)

    assert (days(["01/02/2030", "13/02/2030"]), days(["01/02/2030", "02/13/2030"])) == (31, 1)
    assert days(["01/02/2030"], dates="month-first") == 1
    assert faults_of(column(tmp_path, "maturity", ["01/02/2030"]))[-1].kind == "dates"
    assert faults_of(column(tmp_path, "maturity", ["2030-01-01", "31.02.2030"]))[-1].row == 3


@pytest.mark.parametrize(
    ("heading", "cells", "years"),
    [
        ("maturity", ["2.5", "12"], [2.5, 12]),
        ("laufzeit_monate", ["6", "18"], [0.5, 1.5]),
        ("Term", ["24", "84"], [2, 7]),
        ("maturity", ["365", "365"], [1, 1]),
        ("Restlaufzeit (Tage)", ["10950"], [30]),
    ],
)
def test_maturity_as_a_term(tmp_path, heading, cells, years):
    assert read(column(tmp_path, heading, cells)).loans["maturity"].tolist() == years


def test_a_term_of_unknown_unit_is_asked(tmp_path):
    path = column(tmp_path, "Term", ["90", "180"])
    assert faults_of(path)[-1].kind == "maturity"
    assert read(path, answers={"maturity": "months"}).loans["maturity"].tolist() == [7.5, 15]


@pytest.mark.parametrize(
    ("field", "text", "value"),
    [
        ("exposure", "1'250'000", 1_250_000),
        ("exposure", "1,250", 1250),
        ("exposure", "CHF 1.25 Mio.", 1_250_000),
        ("exposure", "1.125 m", 1_125_000),
        ("exposure", "250k", 250_000),
        ("pd", "1.5", 0.015),
        ("pd", "1,5 %", 0.015),
        ("pd", "0.015", 0.015),
        ("operating_cost", "0.5", 0.005),
        ("maturity", "18 months", 1.5),
        ("maturity", "01.01.2030", 4),
        ("client", " 0012 ", "0012"),
    ],
)
def test_typed_values(field, text, value):
    assert parse_field(field, text, as_of=date(2026, 1, 1)) == value


@pytest.mark.parametrize(
    ("field", "text"),
    [
        ("exposure", "-5"),
        ("exposure", "250.000"),
        ("exposure", "nan"),
        ("exposure", "5%"),
        ("pd", "150%"),
        ("lgd", "1.5"),
        ("operating_cost", "0.1"),
        ("clients", "2.5"),
        ("maturity", "1.1.2020"),
    ],
)
def test_bad_typed_values_name_their_field(field, text):
    with pytest.raises(InputError) as caught:
        parse_field(field, text)
    assert caught.value.faults[0].field == field


def test_a_form_in_percent_and_the_readers_number_format():
    assert parse_field("pd", "0.5", percent=True) == parse_number("0.5%", percent=True) == 0.005
    with use_locale(Locale("de", "de")):
        assert parse_number("250.000") == 250_000
    with pytest.raises(InputError, match="day or the month"):
        parse_date("01/02/2030")
    with pytest.raises(InputError, match="Did you mean 'exposure'"):
        parse_field("exposur", "1")
