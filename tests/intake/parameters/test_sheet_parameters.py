import io

import openpyxl
import pytest

from cockpit.core.parameters import Parameters
from cockpit.core.tables import correlation_matrix
from cockpit.demo import demo_parameters
from cockpit.errors import InputError
from cockpit.intake.parameters import read_parameters, write_parameters
from cockpit.text import Locale, use_locale


@pytest.fixture
def read(tmp_path):
    def read(content, name="bank.csv", **options):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_parameters(path, **options)

    return read


def workbook(**sheets):
    book, output = openpyxl.Workbook(), io.BytesIO()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(output)
    return output.getvalue()


def faults(read, *arguments, **options):
    with pytest.raises(InputError) as raised:
        read(*arguments, **options)
    return [str(fault) for fault in raised.value.faults]


@pytest.mark.parametrize("language", ["en", "de"])
def test_the_demo_survives_the_round_trip(read, language):
    with use_locale(Locale(language)):
        content = write_parameters(demo_parameters(), "xlsx")
    notices = []
    assert read(content, "bank.xlsx", notices=notices).to_dict() == demo_parameters().to_dict()
    assert notices == []


@pytest.mark.parametrize("kind", ["toml", "xlsx"])
def test_every_setting_of_every_table_survives(read, kind):
    spelled_out = demo_parameters().model_dump(mode="json", exclude_none=True)
    spelled_out["model"]["seed"] = 2**62 + 1
    spelled_out["regulatory"]["collateral_kinds"] = {'Lager "B". 1': "other physical"}
    spelled_out["migration"] = {"matrix": {"1": {"1": 90, "2": 9, "D": 1}, "2": {"2": 95, "D": 5}}}
    parameters = Parameters.from_dict(spelled_out)
    assert read(write_parameters(parameters, kind), f"bank.{kind}").model_dump() == parameters.model_dump()


def test_the_empty_template_reads_as_no_parameters(read):
    assert read(write_parameters(Parameters(), "xlsx"), "bank.xlsx").to_dict() == {}


def test_names_stay_text_and_are_never_formulas(read):
    names = ["=1+1", "012", "12", "NA", "Total", "@home", "{=A1}", "PD"]
    parameters = Parameters.from_dict(
        {
            "ratings": dict.fromkeys(names, 0.45),
            "sectors": dict.fromkeys(names, 0.3),
            "correlation": {"pairs": [["=1+1", "012", 0.5]]},
        }
    )
    content = write_parameters(parameters, "xlsx")
    sheets = openpyxl.load_workbook(io.BytesIO(content))
    assert {cell.data_type for sheet in sheets for row in sheet for cell in row} == {"s", "n"}
    assert read(content, "bank.xlsx").to_dict() == parameters.to_dict()


def test_a_german_workbook_in_percent(read):
    notices = []
    content = workbook(
        Allgemein=[
            ["Parameter", "Wert"],
            ["Konfidenzniveau", "99,97 %"],
            ["Hurdle rate in %", 12],
            ["Währung", "CHF"],
        ],
        Tabelle1=[["Masterskala 2026"], [], ["Ratingklasse", "PD in %"], [1, 0.05], [2, 0.5], [3, 1.5]],
        Deckungen=[
            ["Deckungsart", "Verlustquote", "Volatilität", "Notiz"],
            ["Blanko", 60, "20%", "x"],
            ["Hypothek", 15],
        ],
        Branchen=[["Branche", "Assetkorrelation"], ["Bau", 0.25], ["Hotel", 0.16]],
        Kurse=[["Währung", "Kurs"], ["EUR", "0,93"]],
        Limiten=[["Spalte", "Wert", "Betrag (CHF Mio.)"], ["sector", "Bau", 50]],
        Hinweise=[["Nur für den internen Gebrauch"]],
    )
    assert read(content, "bank.xlsx", notices=notices).to_dict() == {
        "model": {"currency": "CHF", "confidence": 0.9997, "hurdle_rate": 0.12},
        "ratings": {"1": 0.0005, "2": 0.005, "3": 0.015},
        "collateral": {"Blanko": {"lgd": 0.6, "volatility": 0.2}, "Hypothek": {"lgd": 0.15}},
        "sectors": {"Bau": 0.5, "Hotel": 0.4},
        "exchange_rates": {"EUR": 0.93},
        "limits": [{"column": "sector", "value": "Bau", "amount": 50e6}],
    }
    told = " ".join(map(str, notices))
    assert all(
        part in told for part in ("'Verlustquote' was read as perc", "Notiz", "root of", "[Hinweise] is no")
    )


@pytest.mark.parametrize(
    "content",
    [
        "sector,A,B,C\nA,1,0.1,0.3\nB,0.1,1,0.2\nC,0.3,0.2,1",
        ",C,A,B\nb ,0.2,0.1,1\nc,1,0.3,0.2\na,0.3,1,0.1",
        "Korrelationen 2026\n\n;A;B;C\nA;1\nB;0,1;1\nC;0,3;0,2;1\n\nQuelle: eigene Schätzung",
        ",A,B,C\nA,100%,10%,30%\nB,,100%,20%\nC,,,100%",
        ",A,B,C\nA,100,10,30\nB,-,100,20\nC,-,-,100",
        ",A,B\nB,0.1,\nC,0.3,0.2",
    ],
)
def test_a_matrix_is_full_or_a_triangle_in_any_order(read, content):
    found, _ = correlation_matrix(read(content), ["A", "B", "C"])
    assert found.tolist() == [[1, 0.1, 0.3], [0.1, 1, 0.2], [0.3, 0.2, 1]]


def test_a_single_table_replaces_only_its_own_and_a_whole_file_everything(read):
    base = demo_parameters()
    merged = read(",Hotels,Food\nHotels,1\nFood,0.2,1", base=base)
    assert merged == base.replace(correlation={"default": 0.5, "pairs": [["Hotels", "Food", 0.2]]})
    assert read("[model]\nseed = 2", "bank.toml", base=base).to_dict() == {"model": {"seed": 2}}
    [fault] = faults(read, ",Hotles,Food\nHotles,1\nFood,0.2,1", base=base)
    assert "row 2, Hotles: The sector 'Hotles' is unknown. Did you mean 'Hotels'?" in fault


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (",A,B\nA,1,0.5\nB,0.4,1", "row 3, A: 'A' and 'B' have two correlations, 0.5 and 0.4"),
        (",A,B\nA,1\nB,1.2,1", "row 3, A: 'A' and 'B' have a correlation of 1.2"),
        (",A,B\nA,1\nB,high,1", "row 3, A: 'high' is not valid"),
        (",A,B\nA,1\nB,0.5,1,0.3", "row 3: '0.3' stands in a row or column without a name"),
        (",A,Hotels\nA,1\nHotles,0.5,1", "row 3: 'Hotles' is named on only one side"),
        (",A,B,a\nA,1\nB,0.5,1", "row 1, a: 'a' is given twice"),
        ("Rating,PD\nA,0.01\nB,\nC,0.03", "row 3, PD: This value is missing"),
        ("Rating,PD\nA,0.01\na,0.02", "row 3, Rating: 'a' is given twice"),
        ("Rating,PD\nA,0.001\nB,0.01\nC,0.02\nE,1.5", "row 5, PD: The column does not tell"),
        ("Sector,Sensitivity\nA,0.3\nB,1", "row 3, Sensitivity: 1.0 is out of range"),
        ("Setting,Value\npricing.operating_cost,0.5", "row 2, pricing.operating_cost: 0.5 is out of range"),
        ("Setting,Value\nmodel.confidense,0.99", "row 2, model.confidense: There is no such setting"),
        ("client,rating,pd,exposure\n1,A,0.01,100", "No table of parameters"),
    ],
)
def test_a_fault_names_its_place_and_cause(read, content, expected):
    assert any(expected in fault for fault in faults(read, content))


def test_a_sheet_named_as_a_table_must_be_one(read):
    [fault] = faults(read, workbook(Ratings=[["Rating", "Chance"], ["A", 0.01]]), "bank.xlsx")
    assert fault.startswith("bank.xlsx [Ratings]: There is no column PD.")


def test_a_limits_measure_may_be_named_as_the_pages_name_it(read):
    limits = read(
        "Column,Measure,Amount\nclient,EXPOSURE,5\nsector,Risk capital,7\nregion,Engagement,9\n"
    ).limits
    assert [limit.measure for limit in limits] == ["exposure", "capital", "exposure"]


def test_accents_match_whether_composed_or_not(read):
    pairs = read("Sector,Bau,H\u00f4tels\nBau,1,0.66\nHo\u0302tels,0.66,1\n").correlation.pairs
    assert [pair[2] for pair in pairs] == [0.66]
