"""The starting sets, the question that offers them, and how far capital moves with the parameters."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

import cockpit
from cockpit.core.compute import compute
from cockpit.core.parameters import Parameters
from cockpit.core.tables import given_correlations
from cockpit.errors import InputError
from cockpit.features.starting import dependence, effects
from cockpit.features.starting.industries import INDUSTRIES, proposed_industries, published_correlations
from cockpit.features.starting.offer import StartingOffer
from cockpit.features.starting.sets import STARTING_SETS, SectorBasis, with_starting_set
from cockpit.model.correlation import is_valid, least_eigenvalue
from cockpit.model.portfolio import no_progress
from cockpit.store import Store
from cockpit.workspace.standing import illustrative_tables
from cockpit.workspace.uploads.order import Check, Order
from cockpit.workspace.view import RunView
from cockpit.workspace.working_parameters import save_working_copy, working_copy
from tests.jobs.test_import_book import carried_out, entered, stored

LOANS = pd.DataFrame(
    {
        "client": [f"c{number}" for number in range(60)],
        "sector": ["Hotels", "Bau", "Zoo"] * 20,
        "exposure": np.linspace(2e6, 9e6, 60),
        "pd": [0.002, 0.01, 0.06, 0.02] * 15,
        "lgd": 0.4,
        "asset_class": "corporate",
    }
)


def view_of(loans=LOANS, **model):
    return cockpit.analyse(loans, {"model": {"method": "gamma"} | model})._view


def test_basels_set_gives_each_sector_the_capital_of_basels_formula():
    def capital(loans, correlation):
        bad_year = (norm.ppf(loans["pd"]) + np.sqrt(correlation) * norm.ppf(0.999)) / np.sqrt(1 - correlation)
        return (loans["exposure"] * loans["lgd"] * (norm.cdf(bad_year) - loans["pd"])).sum()

    sensitivities = effects.basel_of_run(view_of())
    for sector, loans in LOANS.groupby("sector"):
        blend = (1 - np.exp(-50 * loans["pd"])) / (1 - np.exp(-50))
        w = sensitivities[sector]  # rounded to four decimals
        basel = capital(loans, 0.12 * blend + 0.24 * (1 - blend))
        assert capital(loans, (w - 6e-5) ** 2) < basel < capital(loans, (w + 6e-5) ** 2)


def test_the_published_matrix_is_repaired_only_where_a_book_needs_it():
    def adopted(industries):
        basis = SectorBasis(dict.fromkeys(industries, 0.3), industries)
        parameters = with_starting_set(Parameters(), "industries", basis)
        return parameters, given_correlations(parameters, list(industries))[0]

    assert least_eigenvalue(published_correlations(list(INDUSTRIES))) == pytest.approx(-0.454, abs=5e-4)
    few, matrix = adopted({"Inns": "leisure", "Cinemas": "leisure", "Flats": "real-estate"})
    assert few.sectors == {"Inns": 0.3585, "Cinemas": 0.3585, "Flats": 0.5871}
    assert matrix[0].tolist() == [1, 1, 0.82] and "repaired" not in few.sources["correlation"].source
    every, matrix = adopted({key: key for key in INDUSTRIES} | {"twin": "utilities", "odd": "average"})
    assert is_valid(matrix) and matrix[12, 13] == 1 and "repaired" in every.sources["correlation"].source
    with pytest.raises(InputError, match="no industry yet: Zoo"):
        with_starting_set(Parameters(), "industries", SectorBasis({"Zoo": 0.3}, {}))


def test_an_industry_is_proposed_only_if_one_fits_or_was_adopted():
    names = ["Hotels", "Bau", "Bauern", "Maschinenbau", "Finance and insurance", "Retail", "A"]
    assert proposed_industries(names, {}) == {
        "Hotels": "leisure",
        "Bau": "building",
        "Maschinenbau": "capital-goods",
    }
    assert proposed_industries(["Hotels"], {"Hotels": 0.5871}) == {"Hotels": "real-estate"}


def test_each_effect_is_the_capital_of_a_run_with_that_set():
    view, industries = view_of(), {"Hotels": "leisure", "Bau": "building", "Zoo": "average"}
    result = effects.STUDY.compute(view, {"industries": industries}, no_progress)
    for key in STARTING_SETS:
        parameters = with_starting_set(
            view.parameters, key, SectorBasis(effects.basel_of_run(view), industries)
        )
        run = compute(view.run.book, parameters)
        assert result[key]["capital"] == pytest.approx(run.results.risk_capital)
        assert bool(illustrative_tables(RunView(run))) == (key == "shipped")


def test_each_bar_is_the_capital_of_a_run_with_edited_inputs():
    model = {"method": "simulation", "scenarios": 4096, "seed": 7}
    view = view_of(**model)
    result = dependence.STUDY.compute(view, {"step": 0.25}, no_progress)

    def capital(loans=LOANS, correlation=0.7, **changes):
        tables = {"model": model | changes, "correlation": {"default": correlation}}
        return pytest.approx(cockpit.analyse(loans, tables)._view.results.risk_capital, rel=1e-4)

    assert result["base"] == pytest.approx(view.results.risk_capital)
    assert result["sensitivities"]["higher"] == capital(default_sensitivity=0.5)
    assert result["correlations"]["lower"] == capital(correlation=0.525)
    assert result["pds"]["higher"] == capital(LOANS.assign(pd=1.25 * LOANS["pd"]))
    assert result["lgds"]["lower"] == capital(LOANS.assign(lgd=0.3))


def test_a_book_without_sensitivities_is_not_computed_until_a_set_is_chosen(tmp_path):
    with Store.open(tmp_path / "store.db") as store:
        save_working_copy(store, Parameters().with_model(method="gamma"), 0, "me")
        order = Order(file=stored(store, LOANS.to_csv(index=False)), starting_set="")
        asked = carried_out(store, order, compute=True).result
        offer, check = StartingOffer.model_validate(asked["starting"]), Check.model_validate(asked["check"])
        assert "run" not in asked and offer.effects.keys() == STARTING_SETS.keys()
        assert offer.industries == {"Bau": "building", "Hotels": "leisure", "Zoo": ""}

        def answered(*entries):
            order = entered(check, ("starting-set", "", "industries"), *entries)
            return carried_out(store, order, compute=True).result

        shown = [("industry", name.encode().hex(), key) for name, key in offer.industries.items()]
        assert "run" not in answered(("other-industry", "", "average"))  # the proposals were not on the page
        assert "Zoo" in str(StartingOffer.model_validate(answered(*shown)["starting"]).open)
        run = store.runs.load(answered(*shown, ("other-industry", "", "utilities"))["run"])
        assert run.results.tables.sectors == {"Bau": 0.416, "Hotels": 0.3585, "Zoo": 0.4799}
        assert working_copy(store).parameters == run.parameters
        assert "starting" not in carried_out(store, order).result
