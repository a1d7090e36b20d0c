from cockpit.features.overview.findings import findings
from tests.helpers.steering_books import view_of


def test_a_negative_risk_capital_is_explained():
    """One loan with a PD of 0.03% loses nothing at 99.9%, so VaR is zero and below the EL."""
    view = view_of([{"pd": 0.0003}], model={"method": "simulation", "scenarios": 16384})
    assert view.results.risk_capital < 0
    assert findings(view)[1].startswith("Risk capital is negative")
