"""The bank's regulatory settings as arrays to index, built once for a run."""

import numpy as np

from cockpit.core.parameters import Parameters
from cockpit.core.regulatory.names import ASSET_CLASSES, Vocabulary
from cockpit.core.tables import ResolvedParameters
from cockpit.model.portfolio import Floats

_GRADES = 7  # six of the agencies, and unrated
# The classes whose LGD floor is that of their collateral, if they have one.
_FLOORED_BY_COLLATERAL = ("corporate", "bank", "financial", "retail")


def _by_collateral(
    cash: float, securities: float, receivables: float, real_estate: float, other_physical: float
) -> Floats:
    """In the order of COLLATERAL_KINDS, whose first two are no security."""
    return np.array([np.nan, np.nan, cash, securities, receivables, other_physical, *[real_estate] * 3])


class Regulation:
    """The arrays are by asset class, in the order of ASSET_CLASSES, unless their name says otherwise."""

    def __init__(self, parameters: Parameters, tables: ResolvedParameters) -> None:
        self.settings = settings = parameters.regulatory
        self.vocabulary = Vocabulary(settings, tables.ratings)
        rates = {name.upper(): rate for name, rate in parameters.exchange_rates.items()}
        self.euro = 1.0 if tables.currency.upper() == "EUR" else rates.get("EUR")  # in the run's currency

        floors = settings.lgd_floors
        self.pd_floor = np.array([getattr(settings.pd_floors, name) for name in ASSET_CLASSES])
        self.unsecured_lgd_floor = np.array([getattr(floors, name) for name in ASSET_CLASSES])
        self.collateral_counts = np.array([name in _FLOORED_BY_COLLATERAL for name in ASSET_CLASSES])
        self.lgd_floor_by_collateral = _by_collateral(
            cash=floors.financial_collateral,
            securities=floors.financial_collateral,
            receivables=floors.receivables,
            real_estate=floors.real_estate,
            other_physical=floors.other_physical,
        )
        foundation = settings.foundation
        self.foundation_lgd_by_collateral = _by_collateral(
            cash=foundation.financial_collateral_lgd,
            securities=foundation.financial_collateral_lgd,
            receivables=foundation.receivables_lgd,
            real_estate=foundation.real_estate_lgd,
            other_physical=foundation.other_physical_lgd,
        )
        self.haircut_by_collateral = _by_collateral(**settings.haircuts.model_dump())

        irb = settings.irb
        low, high, decay = irb.corporate_correlation_low, irb.corporate_correlation_high, irb.corporate_decay
        correlations = {
            "corporate": (low, high, decay),
            "bank": (low, high, decay),
            "sovereign": (low, high, decay),
            "financial": (irb.financial_multiplier * low, irb.financial_multiplier * high, decay),
            "mortgage": (irb.mortgage_correlation, irb.mortgage_correlation, 1),
            "revolving": (irb.revolving_correlation, irb.revolving_correlation, 1),
            "retail": (irb.retail_correlation_low, irb.retail_correlation_high, irb.retail_decay),
        }
        # Three rows: the asset correlation at a high PD, that at a low PD, and the decay between them.
        self.correlation = np.array([correlations[name] for name in ASSET_CLASSES]).T

        table = settings.standardised
        weights = {
            "corporate": (*table.corporate, table.unrated_corporate),
            "bank": (*table.bank, np.nan),  # an unrated bank's weight follows its PD
            "sovereign": (*table.sovereign, table.unrated_sovereign),
            "financial": (*table.corporate, table.unrated_corporate),
        }
        retail = (table.retail,) * _GRADES
        self.weight_by_class_and_grade = np.array([weights.get(name, retail) for name in ASSET_CLASSES])
