"""A transition matrix by every way in, by rows and by columns."""

import openpyxl
import pytest
import tomli_w

from cockpit.core.parameters import Parameters
from cockpit.core.term_structure import TermStructure
from cockpit.demo import demo_parameters
from cockpit.errors import InputError
from cockpit.intake.forms.migration import MigrationForm, form_of, with_migration
from cockpit.intake.parameters import read_parameters
from cockpit.text import Locale, use_locale
from tests.helpers.matrices import RATINGS, schierenbeck

BY_COLUMNS = schierenbeck()
BY_ROWS = {start: {end: line[start] / 100 for end, line in BY_COLUMNS.items()} for start in RATINGS}


def cells(matrix, corner=""):
    return [
        [corner, *next(iter(matrix.values()))],
        *([name, *line.values()] for name, line in matrix.items()),
    ]


def text(matrix, separator="\t"):
    return "\n".join(separator.join(map(str, row)) for row in cells(matrix))


def from_toml(matrix, folder):
    (folder / "p.toml").write_text(tomli_w.dumps({"migration": {"matrix": matrix}}))
    return read_parameters(folder / "p.toml")


def from_workbook(matrix, folder):
    workbook = openpyxl.Workbook()
    workbook.active.title = "Migration"
    for row in cells(matrix, "from / to"):
        workbook.active.append(row)
    workbook.save(folder / "p.xlsx")
    return read_parameters(folder / "p.xlsx")


def from_csv(matrix, folder):
    (folder / "migration.csv").write_text(text(matrix, ";").replace(".", ","))
    return read_parameters(folder / "migration.csv")


def pasted(matrix, _folder):
    return with_migration(Parameters(), MigrationForm(text(matrix).replace(".", ",")))[0]


def typed(matrix, _folder):
    return with_migration(Parameters(), MigrationForm(text(matrix, "  ")))[0]


@pytest.mark.parametrize("matrix", [BY_ROWS, BY_COLUMNS], ids=["rows", "columns"])
@pytest.mark.parametrize("read", [from_toml, from_workbook, from_csv, pasted, typed])
def test_every_way_in_gives_the_published_curve(read, matrix, tmp_path):
    curve = TermStructure.of(read(matrix, tmp_path)).cumulative_pd(0.002, [2, 5])
    assert 100 * curve == pytest.approx([0.474, 1.9854], abs=5e-5)


@pytest.mark.parametrize("locale", [Locale(), Locale("de", "de")])
def test_the_form_gives_back_what_it_was_filled_with(locale):
    with use_locale(locale):
        assert with_migration(demo_parameters(), form_of(demo_parameters()))[0] == demo_parameters()
    assert with_migration(demo_parameters(), MigrationForm())[0].migration is None


@pytest.mark.parametrize(
    ("form", "message"),
    [
        (MigrationForm(text(BY_COLUMNS).replace("88.2", "89.2")), "'BBB' add up to 101.00%"),
        (MigrationForm(text(BY_COLUMNS).replace("88.2", "much")), "'much' is not valid"),
        (MigrationForm("nothing"), "No matrix"),
        (MigrationForm("", "A 1"), "No matrix"),
        (MigrationForm(text(BY_COLUMNS), "AAA"), "a rating and its spread"),
        (MigrationForm(text(BY_COLUMNS), "AAA: 120"), "120% is out of range"),
        (MigrationForm(text(BY_COLUMNS), "AAA 0.3 %"), "one spread for each"),
    ],
)
def test_a_faulty_form_is_named(form, message):
    with pytest.raises(InputError, match=message):
        with_migration(Parameters(), form)
