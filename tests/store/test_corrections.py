"""Runs of an earlier release: they open, verify, and say what has been corrected since."""

from dataclasses import replace

import numpy as np
import pytest

from cockpit.cli import main
from cockpit.core import corrections
from cockpit.core.book import NUMBER_FIELDS, TEXT_FIELDS
from cockpit.core.compute import compute
from cockpit.core.corrections import LOSS_FIGURES, REGULATORY_FIGURES, Correction, corrections_since
from cockpit.core.resolve import resolve
from cockpit.errors import InputError
from cockpit.features.losses import model_risk
from cockpit.jobs import run_pending
from cockpit.store import Role, run_format, upgrades
from cockpit.store.verification import compare, verify
from cockpit.text import Message
from cockpit.web.access import Access
from cockpit.web.app import create_app
from tests.helpers.accounts import PASSWORD, open_page, signed_in
from tests.helpers.small_runs import small_run
from tests.store.test_released_stores import check_pages

SIMULATED, FITTED = "e569c13e1d82", "000000000001"
LOWER_LGD = Correction(
    "lower-lgd",
    Message("Assumed: the supervisory LGDs for standard kinds of collateral."),
    touches=lambda run: "lgd" not in run.book.loans,
    figures=("loans.lgd", *LOSS_FIGURES, *REGULATORY_FIGURES),
)


@pytest.fixture
def corrected_rule(monkeypatch):
    """As if a later release had lowered the LGD of loans that give none."""

    def with_lower_lgd(book, parameters):
        return resolve(replace(book, loans=book.loans.assign(lgd=book.loans.get("lgd", 0.3))), parameters)

    monkeypatch.setattr("cockpit.core.compute.resolve", with_lower_lgd)
    monkeypatch.setattr(corrections, "CORRECTIONS", [*corrections.CORRECTIONS, LOWER_LGD])


def failing(run):
    return {difference.figure for difference in compare(run).differences}


def with_results(run, **changes):
    return replace(run, results=run.results.model_copy(update=changes))


def with_method(run, method, change):
    methods = [
        each.model_copy(update=change(each)) if each.method == method else each
        for each in run.results.methods
    ]
    return with_results(run, methods=tuple(methods))


def test_names_are_distinct_and_a_new_run_is_touched_by_none():
    assert len(set(corrections.correction_names())) == len(corrections.CORRECTIONS)
    assert corrections_since(small_run(method="simulation")) == []


def test_every_released_run_verifies_and_keeps_its_figures(frozen_store):
    for run in frozen_store.runs.list():
        outcome = verify(frozen_store, run.id, "auditor")
        assert outcome.differences == [] and outcome.redrawn
        assert frozen_store.runs.load(run.id).results.level.es == run.es


def test_a_run_with_a_far_confidence_verifies_exactly(frozen_store):
    """99.99% is reported anyway, but asking for it moves the sampling."""
    sample = small_run(method="simulation")
    run = compute(sample.book, sample.parameters, confidences=[0.9999])
    outcome = verify(frozen_store, frozen_store.runs.save(run, "manager"), "auditor")
    assert outcome.differences == [] and not outcome.redrawn


def test_new_draws_hide_no_changed_figure(frozen_store):
    run = frozen_store.runs.load(SIMULATED)
    level = run.results.level
    nudged = replace(level, es=level.es + 0.1 * level.es_error)
    assert "results.level.es" in failing(with_results(run, level=nudged))
    assert "results.ul_exact" in failing(with_results(run, ul_exact=1.0))
    moved = run.loans["es"] + np.r_[1.0, -1.0, np.zeros(len(run.loans) - 2)]
    assert failing(replace(run, loans=run.loans.assign(es=moved))) == {"loans.es"}
    assert failing(replace(run, scenarios={**run.scenarios, "loss": run.scenarios["loss"] * 0.999}))
    for method in ("gamma", "semi-analytic", "simulation"):
        halved = with_method(run, method, lambda each: {"exceedance": tuple(p / 2 for p in each.exceedance)})
        assert failing(halved) == {f"results.methods.{method}.exceedance"}


def test_wide_stated_errors_excuse_nothing(frozen_store):
    def lowered(result):
        return {"levels": tuple(replace(each, es=0.8 * each.es, es_error=each.es) for each in result.levels)}

    for method in corrections.SAMPLED_METHODS:
        run = with_method(frozen_store.runs.load(SIMULATED), method, lowered)
        assert f"results.methods.{method}.0.99.es" in failing(run)


def test_scenarios_of_a_milder_model_lie_beyond_the_errors():
    run = small_run(method="simulation")
    claimed = replace(run, parameters=run.parameters.with_model(copula="t", dof=4), corrections=())
    assert "results.methods.simulation.0.99.es" in failing(claimed)


@pytest.mark.parametrize("run_id", [SIMULATED, FITTED])
def test_a_corrected_rule_names_its_figures_and_excuses_no_others(frozen_store, corrected_rule, run_id):
    run = frozen_store.runs.load(run_id)
    outcome = compare(run)
    moved = {each.figure: each for each in outcome.corrected}
    assert outcome.differences == []
    for figure in ("loans.lgd", "results.expected_loss"):
        assert moved[figure].recomputed / moved[figure].stored == pytest.approx(0.3 / 0.45)
    assert "loans.pd" in failing(replace(run, loans=run.loans.assign(pd=0.001)))
    assert failing(with_results(run, expected_loss=1.0)) == {"results.expected_loss"}
    assert "results.level.var" in failing(with_results(run, level=replace(run.results.level, var=1.0)))
    assert "loans.lgd" in failing(replace(run, corrections=(LOWER_LGD.name,)))


def test_the_command_names_the_correction_and_its_figures(frozen_store, corrected_rule, tmp_path, capsys):
    assert main(["verify", "--database", str(tmp_path / "old.db")]) == 0
    printed = capsys.readouterr().out
    assert str(LOWER_LGD.text) in printed and "loans.lgd.1: stored 0.45, recomputed 0.3" in printed


def test_pages_say_so_until_the_run_is_computed_again(frozen_store, corrected_rule):
    frozen_store.accounts.add("officer", Role.OFFICER, PASSWORD, "setup")
    app = create_app(frozen_store, Access(login=True))
    manager, officer = signed_in(app, "manager"), signed_in(app, "officer")
    for path in ("/", "/losses", "/runs"):
        assert open_page(manager, path).text.count("Compute it again") == 1
    assert "A portfolio manager can compute it again." in open_page(officer, "/deal").text
    assert str(LOWER_LGD.text) in open_page(manager, "/").text
    assert str(LOWER_LGD.text) not in open_page(manager, "/?run=2a868e96a2ac").text  # its book has LGDs

    frozen_store.jobs.submit("verify", {"run": SIMULATED}, "manager")
    job = frozen_store.jobs.submit("compute-again", {"run": SIMULATED}, "manager")
    run_pending(frozen_store)
    assert "the corrections move LGD, Expected loss, " in open_page(manager, "/runs").text
    again = frozen_store.jobs.get(job).result["run"]
    assert "Compute it again" not in open_page(manager, f"/runs?run={again}").text
    assert frozen_store.runs.published().id == SIMULATED


def test_a_store_opens_and_verifies_after_a_loan_gains_fields(frozen_store, monkeypatch):
    monkeypatch.setattr(run_format, "TEXT_FIELDS", (*TEXT_FIELDS, "guarantor"))
    monkeypatch.setattr(run_format, "NUMBER_FIELDS", (*NUMBER_FIELDS, "guaranteed"))
    run = frozen_store.runs.load(SIMULATED)
    assert (run.loans["guarantor"] == "").all() and run.loans["guarantor"].dtype == run.loans["name"].dtype
    assert run.loans["guaranteed"].isna().all() and run.loans["guaranteed"].dtype == float
    assert failing(run) == set()
    check_pages(frozen_store, {"runs": [SIMULATED]})


def test_a_study_is_upgraded_once(frozen_store, monkeypatch):
    studies = frozen_store.studies
    old = studies.get(SIMULATED, model_risk.KIND, {})
    monkeypatch.setitem(upgrades.STUDY_UPGRADES, model_risk.KIND, [lambda result: {"moved": result}])
    assert studies.list(SIMULATED, model_risk.KIND) == [({}, {"moved": old})]
    studies.put(SIMULATED, model_risk.KIND, {}, {"moved": old})
    assert studies.get(SIMULATED, model_risk.KIND, {}) == {"moved": old}


def test_a_run_of_a_newer_format_is_refused(frozen_store, monkeypatch):
    with monkeypatch.context() as later:
        later.setattr(run_format, "RUN_UPGRADES", [*upgrades.RUN_UPGRADES, dict])
        run_id = frozen_store.runs.save(small_run(7), "manager")
    with pytest.raises(InputError, match="newer version"):
        frozen_store.runs.load(run_id)
