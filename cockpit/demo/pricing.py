"""How the demo bank priced its loans: by rating and collateral, blind to concentration."""

import numpy as np
import pandas as pd
from numpy.random import RandomState

from cockpit.demo.profile import COLLATERAL, RATINGS, SECTORS
from cockpit.model.moments import conditional_pd
from cockpit.model.portfolio import Floats

# Where competition has worn the margin down.
_RETURN_SOUGHT = {
    "Hotels": 0.11,
    "Construction": 0.135,
    "Retail trade": 0.065,
    "Watches": 0.03,
    "Public sector": 0.03,
    "Energy": 0.09,
    "Finance": 0.11,
    "Health": 0.10,
    "Agriculture": 0.11,
}
_BAD_YEAR = -2.9
_LEAST_MARGIN = 0.0003
_HIGHEST_RATE = 0.11


def interest_rates(loans: pd.DataFrame, random: RandomState, spread: float) -> Floats:
    """Costs, expected loss and a return on a rule-of-thumb capital, at the `grade` when the loan was made."""
    pds = np.array(list(RATINGS.values()))[loans["grade"]]
    lgd = loans["collateral"].map({name: row[0] + row[1] * row[2] for name, row in COLLATERAL.items()})
    sensitivity = loans["sector"].map({name: sector.sensitivity for name, sector in SECTORS.items()})
    capital = lgd * (conditional_pd(pds, sensitivity.to_numpy(), np.array(_BAD_YEAR)) - pds)
    sought = loans["sector"].map(_RETURN_SOUGHT).fillna(0.17) + spread * random.standard_normal(len(loans))
    costs = loans["funding_rate"] + loans["operating_cost"] - loans["fee_rate"]
    rate = costs + pds * lgd + sought * capital + _LEAST_MARGIN
    return np.round(np.minimum(rate.to_numpy(), _HIGHEST_RATE), 4)
