"""The regions' table through files and the form."""

from dataclasses import replace

import pytest

from cockpit.core.parameters import Parameters
from cockpit.errors import InputError
from cockpit.intake.forms.parameters import REGION_COLUMN, form_of, parameters_of, with_regions
from cockpit.intake.parameters import read_parameters, write_parameters
from cockpit.text import use_locale
from cockpit.text.locale import Locale
from cockpit.workspace.working_parameters import differing_tables

REGIONS = {"column": "Country", "default": 0.6, "pairs": [["CH", "DE", 0.85], ["DE", "NA", 0.2]]}
GIVEN = Parameters.from_dict(
    {"model": {"groups": "together"}, "correlation": {"pairs": [["A", "B", 0.3]]}, "regions": REGIONS}
)


@pytest.mark.parametrize("language", ["en", "de"])
@pytest.mark.parametrize("kind", ["toml", "xlsx"])
@pytest.mark.parametrize("given", [GIVEN, Parameters.from_dict({"regions": {}})])
def test_regions_come_back_from_a_file(tmp_path, given, kind, language):
    path = tmp_path / f"parameters.{kind}"
    with use_locale(Locale(language)):
        path.write_bytes(write_parameters(given, kind))
    assert differing_tables(read_parameters(path), given) == []


def test_a_matrix_of_regions_alone_keeps_the_column_and_the_sectors(tmp_path):
    path = tmp_path / "country correlations.csv"
    path.write_text(",CH,IT\nCH,1,0.4\nIT,0.4,1\n")
    read = read_parameters(path, base=GIVEN)
    assert (read.regions.column, read.regions.pairs) == ("Country", (("IT", "CH", 0.4),))
    assert read.correlation == GIVEN.correlation


def test_the_form_lists_the_books_regions_and_switches_them_off():
    form = form_of(GIVEN, ["IT", "ch"])
    assert [row["name"] for row in form.regions] == ["IT", "ch", "DE", "NA"]
    assert differing_tables(parameters_of(form_of(GIVEN), GIVEN), GIVEN) == []
    assert parameters_of(replace(form, settings=form.settings | {REGION_COLUMN: ""}), GIVEN).regions is None

    rows = with_regions(form.regions, ["FR", "DE"])
    assert [row["name"] for row in rows] == ["ch", "DE", "NA", "FR"]
    rows[3][rows[0]["id"]] = "1.5"
    with pytest.raises(InputError, match=r"'ch' and 'FR' have a correlation of 1\.5"):
        parameters_of(replace(form, regions=rows), GIVEN)
