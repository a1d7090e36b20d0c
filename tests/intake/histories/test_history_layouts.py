"""One history in many layouts gives one result, and the user can say how a file is to be read."""

import random

import numpy as np
import pytest

from cockpit.errors import InputError
from cockpit.intake.histories import Source, read_defaults, read_shares, read_workouts
from tests.helpers.files import text_file, workbook

HEADINGS = (
    ["year", "sector", "obligors", "defaults"],
    ["Reporting year", "Economic sector", "Rated firms", "DefaultCount"],
    ["Année", "Secteur d'activité", "Nombre de débiteurs", "Nombre de défauts"],
    ["Anno", "Settore", "Numero di debitori", "Insolvenze"],
)
SECTORS = ("Media", "Mills", "Inns")


@pytest.mark.parametrize("seed", range(30))
def test_one_history_in_many_layouts(tmp_path, seed):
    draw = random.Random(seed)
    counts = np.array([[(draw.randint(200, 900), draw.randint(0, 30)) for _ in SECTORS] for _ in range(4)])
    label, above = draw.choice([None, "", "Total", "Totale", "Whole book"]), draw.random() < 0.5
    rows = [*draw.choice([[], [["Defaults of the loan book"], []]]), draw.choice(HEADINGS)]
    for year, of_year in enumerate(counts, 2001):
        own = [[year, sector, *pair] for sector, pair in zip(SECTORS, of_year.tolist(), strict=True)]
        sums = [] if label is None else [[year, label, *of_year.sum(axis=0).tolist()]]
        rows += sums + own if above else own + sums
    if draw.random() < 0.5:
        rows.append([draw.choice(["", "Total"]), "", *counts.sum(axis=(0, 1)).tolist()])
    text = "".join(";".join(map(str, row)) + "\n" for row in rows)
    history = read_defaults(
        Source(workbook(tmp_path, {"H": rows}) if seed % 3 == 0 else text_file(tmp_path, text))
    ).data
    assert history.sectors == SECTORS
    np.testing.assert_equal(history.obligors, counts[..., 0])
    np.testing.assert_equal(history.rates, counts[..., 1] / counts[..., 0])


@pytest.mark.parametrize(
    ("text", "sectors"),
    [
        ("year,sector,obligors,defaults\n2001,Total,90,1\n2002,Total,80,2\n", ("Total",)),
        (
            "year,Public sector,Small firms,Total\n2001,1%,2%,1.5%\nAverage,1%,2%,1.5%\n",
            ("Public sector", "Small firms"),
        ),
    ],
)
def test_what_is_a_sector(tmp_path, text, sectors):
    assert read_defaults(Source(text_file(tmp_path, text))).data.sectors == sectors


@pytest.mark.parametrize("heading", ["Cumulative defaults", "Defaults in EUR amount", "Defaulted borrowers"])
def test_a_heading_that_may_mean_something_else_is_not_taken(tmp_path, heading):
    with pytest.raises(InputError, match="--column"):
        read_defaults(Source(text_file(tmp_path, f"year,sector,{heading}\n2001,Inns,4\n")))


def test_the_user_chooses_the_row_and_the_columns(tmp_path):
    path = text_file(tmp_path, "year,sector,obligors\nyy,grp,cnt,bad\n2001,Inns,50,2\n")
    columns = (("year", "yy"), ("sector", "grp"), ("obligors", "cnt"), ("defaults", "bad"))
    assert read_defaults(Source(path, header_row=2, columns=columns)).data.rates.tolist() == [[0.04]]
    with pytest.raises(InputError, match="no column 'yr'"):
        read_defaults(Source(path, header_row=2, columns=(("year", "yr"),)))
    with pytest.raises(InputError, match="Did you mean 'sector'"):
        read_defaults(Source(path, header_row=2, columns=(("sectr", "grp"),)))


def test_firms_named_like_headings_stay_firms(tmp_path):
    rows = "".join(f"2024-0{month}-28,{month},7,9\n" for month in (1, 2, 3))
    path = text_file(tmp_path, "Trading date,Soap Company,Low Price Stores,Total\n" + rows)
    assert read_shares(Source(path)).prices.firms == ("Soap Company", "Low Price Stores", "Total")


def test_workouts_with_sums_and_short_amounts(tmp_path):
    text = "Case ref,Type of collateral,EAD,Recovery amount,years\n"
    text += "A,House,90k,40k,1\nB,House,50k,Nil,2\n,,,40k,\n"
    workouts = read_workouts(Source(text_file(tmp_path, text))).workouts
    assert workouts.exposures.tolist() == [90_000, 50_000]
