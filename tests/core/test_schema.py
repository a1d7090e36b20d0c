"""A field is declared once, and everything else takes it from there."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import cockpit
from cockpit.core.parameters import Parameters
from cockpit.core.schema import COLUMNS, Kind, manual
from cockpit.intake.book.fields import fields_of
from cockpit.intake.book.reading import read_book

SOURCE = Path(cockpit.__file__).parent
NEW_ENTRIES = """
    deposit: float = declare(Kind.AMOUNT, "Deposit", "Held as cover.", headings=("bardepot",))
    rebate: float = declare(Kind.RATE, "Rebate", "Off the rate.", high=0.5, plausible=Plausible(0.05, 0.19))
"""
USE_THEM = """
import json
from cockpit.intake.book.reading import read_book
from cockpit.core.schema import manual
from cockpit.errors import InputError
from cockpit.features.pricing import price
from cockpit.presentation.measures import MEASURES
from cockpit.web.api.shapes import QuoteRequest
from cockpit.web.pages.deal.controls import Controls
from cockpit.web.pages.deal.form import form
from cockpit.workspace.policy import policy_of_run
from cockpit.workspace.view import RunView
from cockpit.core.compute import compute
from cockpit.core.parameters import Parameters

parameters = Parameters.from_dict(
    {"model": {"method": "gamma", "currency": "CHF"}, "exchange_rates": {"EUR": 0.5}}
)
view = RunView(compute(read_book("book.csv", parameters), parameters))
deal = {"pd": 0.01, "exposure": 5, "currency": "EUR", "deposit": "3k", "rebate": "1%"}
try:
    price(view, deal | {"rebate": 0.6})
except InputError as error:
    refusal = str(error)
print(json.dumps({
    "book": view.loans[["deposit", "rebate"]].to_numpy().tolist(),
    "deal": [getattr(price(view, deal).deal.loan, name) for name in ("deposit", "rebate")],
    "refusal": refusal,
    "form": "'field': 'deposit'" in str(form(Controls(view, {}), policy_of_run(view), "term")),
    "api": QuoteRequest.model_json_schema()["properties"]["deal"]["properties"]["deposit"]["description"],
    "measure": MEASURES["rebate"].unit,
    "manual": "| `rebate` | Rebate | 0% to 50% | Off the rate. |" in manual.page(),
}))
"""


def test_one_entry_takes_a_new_field_everywhere(tmp_path):
    shutil.copytree(SOURCE, tmp_path / "cockpit")
    with (tmp_path / "cockpit/core/schema/terms.py").open("a", encoding="utf-8") as entries:
        entries.write(NEW_ENTRIES)
    (tmp_path / "book.csv").write_text(
        "client,pd,Exposure (thousands),currency,Bardepot (thousands),Rebate %\nA,0.01,100,EUR,8,0.25\n"
    )
    done = subprocess.run([sys.executable, "-c", USE_THEM], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout) == {
        "book": [[4000, 0.0025]],
        "deal": [1500, 0.01],
        "refusal": "rebate: 60% is out of range. Enter a value from 0% to 50%.",
        "form": True,
        "api": "Held as cover.",
        "measure": "percent2",
        "manual": True,
    }


def test_the_manual_lists_the_schema():
    page = Path(__file__).parents[2] / "docs" / "reference" / "fields.md"
    assert page.read_text(encoding="utf-8") == manual.page()


def test_every_rate_and_nothing_else_has_a_plausible_size():
    assert all((field.kind is Kind.RATE) == bool(field.plausible) for field in COLUMNS.values())


@pytest.mark.parametrize(
    ("heading", "field"),
    [
        ("N° client", "client"),
        ("Nº client", "client"),
        ("No. of Client", "clients"),
        ("no_of_clients", "clients"),
        ("Numero de client", "client"),
        ("Codice cliente", "client"),
        ("No de prêt", "transaction"),
        ("PROBABILITE DE DEFAUT", "pd"),
        ("Probabilita' di default", "pd"),
        ("Taux d’intérêt", "interest_rate"),
        ("Échéance", "maturity"),
        ("Fälligkeit", "maturity"),
        ("Faelligkeit", "maturity"),
    ],
)
def test_headings_match_whatever_their_accents(heading, field):
    assert list(fields_of(heading)) == [field]


@pytest.mark.parametrize("heading", ["Encours (année précédente)", "Probabilité de défaut (5 ans)"])
def test_another_figure_is_not_taken_for_the_field(heading):
    assert fields_of(heading) == {}


@pytest.mark.parametrize(
    "headings",
    [
        "N° client;Encours (en milliers);Probabilité de défaut;Durée résiduelle (mois)",
        "Cliente;Esposizione in migliaia;Probabilità di default;Durata residua (mesi)",
    ],
)
def test_french_and_italian_units_count(tmp_path, headings):
    (tmp_path / "book.csv").write_text(f"{headings}\nA;250;2%;18\n", encoding="utf-8")
    loan = read_book(tmp_path / "book.csv", Parameters()).loans.iloc[0]
    assert loan[["client", "exposure", "pd", "maturity"]].tolist() == ["A", 250_000, 0.02, 1.5]
