"""Random books, written in random styles, read back to the same figures."""

import csv
import io
import random
from datetime import date, timedelta

import pytest

from tests.helpers.files import read, text_file, workbook

AS_OF = date(2025, 12, 31)
HEADINGS = {
    "client": ["client", "Kunden-Nr.", "Client No.", "BORROWER_ID"],
    "sector": ["sector", "Branche", "Economic Sector"],
    "exposure": ["exposure", "EAD", "Exposure (CHF)", "Engagement"],
    "pd": ["pd", "PD", "Ausfallwahrscheinlichkeit"],
    "lgd": ["lgd", "Verlustquote", "Loss Given Default"],
    "maturity": ["maturity", "Fälligkeit", "Maturity date"],
}
SEPARATORS = [
    ("", "."),
    ("'", "."),
    ("’", "."),
    (",", "."),
    ("", ","),
    (".", ","),
    (" ", ","),
    ("\u00a0", ","),
]
DATES = ["%Y-%m-%d", "%d.%m.%Y", "%b %d, %Y", "%d-%b-%y", "%Y%m%d"]


def random_loans(rng):
    decimals = rng.choice([0, 2])
    return [
        {
            "client": str(rng.randrange(40)).zfill(rng.randrange(1, 5)),
            "sector": rng.choice(["Bau", "Hôtels, cafés", "NA", "Öl; Gas"]),
            "exposure": round(10 ** rng.uniform(1, 8), decimals),
            "pd": round(10 ** rng.uniform(-3.5, -0.7), 5),
            "lgd": round(rng.uniform(0.05, 0.95), 2),
            "maturity": AS_OF + timedelta(rng.randrange(1, 9000)),
        }
        for _ in range(rng.randrange(2, 40))
    ], decimals


def styled(rng, loans, decimals, native):
    """The rows of a file. `native`: with numbers and dates stored as such."""
    group, point = rng.choice(SEPARATORS)
    money, day = rng.choice(["{}", "CHF {}", "{} CHF"]), rng.choice(DATES)
    rates = {name: rng.choice(["fraction", "sign", "heading", "exponent"]) for name in ("pd", "lgd")}
    fields = rng.sample(list(HEADINGS), len(HEADINGS))

    def number(value, form):
        return format(value, form).translate({ord(","): group, ord("."): point})

    def cell(name, value):
        if name == "exposure":
            return value if native else money.format(number(value, f",.{decimals}f"))
        if name == "maturity":
            return value if native else value.strftime(day)
        if name not in rates:
            return rng.choice(["", " "]) + value
        return {
            "fraction": value if native else number(value, ".5f"),
            "exponent": number(value, ".4E"),
            "sign": (value, "0.00%") if native else number(100 * value, ".3f") + "%",
            "heading": round(100 * value, 3) if native else number(100 * value, ".3f"),
        }[rates[name]]

    def total(part, label):
        cells = {
            "client": label,
            "exposure": cell("exposure", round(sum(loan["exposure"] for loan in part), 2)),
        }
        return [cells.get(name, "") for name in fields]

    rows = rng.choice([[], [["Kreditportfolio, alle Regionen"], []], [["Bank"], ["Stichtag", "31.12.2025"]]])
    rows.append([rng.choice(HEADINGS[name]) + " in %" * (rates.get(name) == "heading") for name in fields])
    size = rng.choice([len(loans), 7])
    label = rng.choice([None, "", "Total", "Zwischensumme"])
    for start in range(0, len(loans), size):
        rows += [[cell(name, loan[name]) for name in fields] for loan in loans[start : start + size]]
        rows += [total(loans[start : start + size], label)] * (label is not None) + [[]] * rng.randrange(2)
    rows += [total(loans, rng.choice(["", "Gesamt"]))] * rng.randrange(2)
    return rows + [[], ["Quelle: Kernbanksystem, ohne Gewähr"]] * rng.randrange(2)


@pytest.mark.parametrize("seed", range(150))
def test_a_random_book_in_a_random_style(tmp_path, seed):
    rng = random.Random(seed)
    loans, decimals = random_loans(rng)
    native = rng.random() < 0.2
    rows = styled(rng, loans, decimals, native)
    if native:
        path = workbook(tmp_path, {"Info": [["Vertraulich"]], "Daten": rows})
    else:
        text = io.StringIO()
        csv.writer(text, delimiter=rng.choice(",;\t|"), lineterminator=rng.choice(["\n", "\r\n"])).writerows(
            rows
        )
        path = text_file(
            tmp_path, text.getvalue(), encoding=rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"])
        )
    found = read(path, as_of=AS_OF).loans
    for loan in loans:
        loan["maturity"] = (loan["maturity"] - AS_OF).days / 365.25
    assert found[list(HEADINGS)].to_dict("records") == loans
