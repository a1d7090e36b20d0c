"""Macro variables: their estimates against known truth, and their way into and through the parameters."""

import numpy as np
import pandas as pd
import pytest

from cockpit.core.parameters import Parameters
from cockpit.demo import demo_parameters
from cockpit.errors import InputError
from cockpit.estimation.defaults.history import DefaultHistory
from cockpit.estimation.defaults.macro import MacroSeries, fit_macro
from cockpit.features.calibration.macro import estimate_macro, macro_tables, with_macro
from cockpit.features.calibration.sources import SAMPLES
from cockpit.intake.forms.parameters import form_of, parameters_of
from cockpit.intake.histories import Source
from cockpit.intake.parameters import read_parameters, write_parameters
from cockpit.model.moments import conditional_pd
from cockpit.text import Locale, use_locale
from cockpit.workspace.currency_change import converted


def test_a_long_history_gives_the_true_correlation_although_few_defaults_blur_it():
    random, count = np.random.default_rng(1), 400
    score = random.standard_normal(count)
    factor = -0.7 * score + np.sqrt(0.51) * random.standard_normal(count)
    rates = random.binomial(300, conditional_pd(np.array(0.02), np.array(0.3), factor)) / 300
    years = np.arange(count)
    history = DefaultHistory(years, ("A",), rates[:, None], np.full((count, 1), 300.0))
    fit = fit_macro(history, MacroSeries(years, ("jobless",), 0.05 + 0.01 * score[:, None]))
    (estimate,) = fit.estimates[0]
    assert estimate.high - estimate.low < 0.2
    assert estimate.value == pytest.approx(-0.7, abs=estimate.high - estimate.low)
    assert (fit.means[0], fit.deviations[0]) == pytest.approx((0.05, 0.01), abs=0.04 / count**0.5)


def test_series_beside_the_history_or_in_a_second_file_become_parameters(tmp_path):
    history, macro = (
        pd.read_csv(SAMPLES["defaults"]).query("sector == 'Hotels'"),
        pd.read_csv(SAMPLES["macro"]),
    )
    alone, both = tmp_path / "alone.csv", tmp_path / "both.csv"
    history.to_csv(alone, index=False)
    history.merge(macro).to_csv(both, index=False)
    tables = macro_tables(estimate_macro(Source(both)).fit, ["hotels", "Other"])
    assert tables == macro_tables(estimate_macro(Source(alone), Source(SAMPLES["macro"])).fit, ["hotels"])
    assert tables["GDP"]["mean"] == pytest.approx(macro["GDP (%)"].mean() / 100, abs=1e-6)
    assert tables["GDP"]["sectors"]["hotels"] > 0 > tables["Unemployment"]["correlation"]
    adopted = with_macro(demo_parameters(), tables).macro["Property prices"]
    assert (adopted.sd, len(adopted.collateral)) == (tables["Property prices"]["sd"], 2)

    with pytest.raises(InputError, match="no macro series"):
        estimate_macro(Source(alone))
    history.assign(index=range(100, 130)).to_csv(both, index=False)
    with pytest.raises(InputError, match="not an index"):
        estimate_macro(Source(both))


def test_the_plan_and_the_variables_survive_workbook_and_form(tmp_path):
    given = demo_parameters()
    (path := tmp_path / "parameters.xlsx").write_bytes(write_parameters(given, "xlsx"))
    with use_locale(Locale("de", "de")):
        typed = parameters_of(form_of(given), Parameters())
    for back in (read_parameters(path), typed):
        assert (back.macro, back.plan, back.regulatory.other_rwa) == (given.macro, given.plan, 650e6)
    in_euros = converted(given.with_model(currency="EUR"), given, "CHF")[0]
    assert (in_euros.plan.earnings, in_euros.regulatory.other_rwa) == pytest.approx(
        (135e6 / 0.93, 650e6 / 0.93)
    )


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({"sectors": "Hotels 0.7"}, "Write it as"),
        ({"sectors": "Hotels = x; Food = 0.2"}, "Write it as"),
        ({"variables": {"oil": 0.1}}, "no other macro variable 'oil'"),
        ({"sd": 5, "collateral": ["cash"]}, "as fractions"),
    ],
)
def test_a_faulty_variable_is_refused(change, fault):
    with pytest.raises(InputError, match=fault):
        Parameters.from_dict({"macro": {"gdp": {"mean": 0.02, "sd": 0.02, "correlation": 0.5} | change}})
