import pytest

from cockpit.core.regulatory.bridge import bridge
from cockpit.features.regulatory.tables import bridge_table, regulatory_table
from tests.helpers.steering_books import mixed_rows, view_of

# Basel's own world: one factor, its asset correlation, a one-year term and countless small clients.
POOL = {"asset_class": "mortgage", "exposure": 1e6, "clients": 1e9}
BASEL_SENSITIVITY = 0.15**0.5


def steps(rows, model=(), **tables):
    found = bridge(
        view_of(rows, model={"default_sensitivity": BASEL_SENSITIVITY} | dict(model), **tables).run
    )
    assert found.irb + sum(found.steps.values()) == pytest.approx(found.economic, rel=1e-12)
    return {
        name: change / found.irb for name, change in found.steps.items() if abs(change) > 0.002 * found.irb
    }


def test_in_basels_own_world_there_is_no_gap():
    assert steps([POOL]) == {}


@pytest.mark.parametrize(
    ("rows", "model", "tables", "step", "sign"),
    [
        ([POOL], {"default_sensitivity": 0.5}, {}, "correlation", 1),
        ([POOL, POOL | {"sector": "B"}], {}, {}, "sectors", -1),
        ([POOL | {"clients": 200.0}], {"method": "simulation", "scenarios": 4096}, {}, "names", 1),
        ([POOL | {"lgd_volatility": 0.1, "lgd_sensitivity": 0.5}], {}, {}, "cyclical_lgd", 1),
        ([POOL | {"lgd": 0.02}], {}, {}, "floors", -1),
        ([POOL], {"confidence": 0.9997}, {}, "confidence", 1),
        ([POOL], {}, {"regulatory": {"capital_ratio": 0.1}}, "capital_ratio", -1),
        ([POOL], {"method": "gamma"}, {}, "fit", -1),
    ],
)
def test_one_departure_from_basel_moves_its_own_step_alone(rows, model, tables, step, sign):
    found = steps(rows, model, **tables)
    assert list(found) == [step]
    assert sign * found[step] > 0


def test_a_t_copula_is_not_called_name_concentration():
    found = steps([POOL | {"clients": 1e5}], {"method": "simulation", "copula": "t", "scenarios": 4096})
    assert list(found) == ["copula"]


def test_the_maturity_step_is_the_maturity_adjustment():
    b = (0.11852 + 0.05478 * 4.605170186) ** 2
    assert steps([POOL | {"asset_class": "corporate"}])["maturity"] == pytest.approx(-1.5 * b)


def test_the_three_segments_give_the_published_stages():
    """Systematic one-factor VaR 589.7 and simulated VaR 620.7, each less the EL of 120."""
    pools = [
        {"sector": name, "clients": count, "exposure": count * size, "pd": 0.015, "lgd_volatility": 0.125}
        for name, count, size in (("A", 1000.0, 1), ("B", 500.0, 5), ("C", 250.0, 50))
    ]
    model = {"method": "simulation", "default_sensitivity": 0.2481}
    found = bridge(view_of(pools, model=model, correlation={"default": 0.75}).run)
    rest = found.steps["sectors"] + found.steps["names"]
    assert found.economic - rest == pytest.approx(589.7 - 120, abs=0.05)
    assert rest == pytest.approx(620.7 - 589.7, abs=5)  # three standard errors


def test_the_tables_lead_from_the_floored_capital_to_the_risk_capital():
    view = view_of(mixed_rows(60), regulatory={"output_floor": 1}, model={"method": "one-factor"})
    rows, level = bridge_table(view).rows, view.loans["regulatory_capital"].sum()
    assert rows["step"][1] == "Output floor"
    for row in rows.itertuples():
        if row.is_total:
            assert row.amount == pytest.approx(level)
        else:
            level += row.amount
    assert level == pytest.approx(view.results.risk_capital)
    for by in ("asset_class", "region"):
        table = regulatory_table(view, by)
        assert table.rows["regulatory_capital"].sum() == pytest.approx(table.total["regulatory_capital"])
