"""What kind of bank the demo is. Every figure is synthetic."""

from datetime import date
from typing import NamedTuple

# Indexed by `quarters_back`.
QUARTER_ENDS = (
    date(2026, 9, 30),
    date(2026, 6, 30),
    date(2026, 3, 31),
    date(2025, 12, 31),
    date(2025, 9, 30),
)

RATINGS = {
    "R1": 0.0003,
    "R2": 0.0008,
    "R3": 0.0018,
    "R4": 0.0035,
    "R5": 0.007,
    "R6": 0.013,
    "R7": 0.025,
    "R8": 0.05,
    "R9": 0.12,
    "D": 1.0,
}
DEFAULTED = len(RATINGS) - 1

# LGD, its volatility, and its sensitivity to the cycle.
COLLATERAL = {
    "Securities": (0.08, 0.04, 0.3),
    "Residential property": (0.14, 0.07, 0.5),
    "Guarantee": (0.18, 0.08, 0.0),
    "Commercial property": (0.27, 0.13, 0.5),
    "Receivables": (0.34, 0.16, 0.2),
    "Equipment": (0.40, 0.18, 0.2),
    "Unsecured": (0.55, 0.20, 0.0),
    "Subordinated": (0.80, 0.10, 0.0),
}
# The haircut and the secured LGD of the kinds that the bank has values for.
VALUED_COLLATERAL = {
    "Securities": (0.25, 0.06),
    "Residential property": (0.20, 0.135),
    "Commercial property": (0.30, 0.255),
}
FUNDING_CURVE = {"1": 0.0077, "5": 0.0105, "10": 0.014}
SURETY_FUND = "Teal Ibex Surety Fund"  # guarantees for small firms, and is no client
REGIONS = {
    "City": 0.27,
    "Lakeside": 0.20,
    "Lowlands": 0.22,
    "Uplands": 0.14,
    "Alps": 0.11,
    "Other cantons": 0.06,
}


class Sector(NamedTuple):
    trade: str  # the word in its firms' names
    firms: int
    size: float  # the median loan, in CHF thousands
    grade: float  # the mean rating; 0 is the best
    mortgaged: float  # the share of loans on property
    sensitivity: float
    # Loadings on the economy, on building, on exports and on consumers. They give the correlations.
    drivers: tuple[float, float, float, float]


class Indicator(NamedTuple):
    """A macro variable."""

    mean: float
    sd: float
    drivers: tuple[float, float, float, float]  # as a sector's
    collateral: tuple[str, ...] = ()


MACRO = {
    "GDP": Indicator(0.017, 0.018, (0.88, 0.0, 0.15, 0.1)),
    "Unemployment": Indicator(0.042, 0.011, (-0.72, -0.1, 0.0, -0.25)),
    "Property prices": Indicator(
        0.025, 0.05, (0.55, 0.6, 0.0, 0.0), ("Residential property", "Commercial property")
    ),
}
HOUSEHOLDS = "Private households"
SECTORS = {
    "Agriculture": Sector("Farms", 290, 190, 3.3, 0.60, 0.26, (0.45, 0.05, 0.05, 0.20)),
    "Business services": Sector("Consulting", 480, 140, 3.7, 0.20, 0.32, (0.80, 0.10, 0.15, 0.10)),
    "Chemicals": Sector("Chemicals", 90, 520, 2.8, 0.25, 0.33, (0.58, 0.00, 0.45, 0.00)),
    "Construction": Sector("Builders", 620, 370, 4.6, 0.30, 0.47, (0.72, 0.58, 0.00, 0.05)),
    "Energy": Sector("Power", 60, 1100, 2.2, 0.15, 0.29, (0.50, 0.05, 0.15, 0.00)),
    "Finance": Sector("Finance", 70, 800, 2.1, 0.05, 0.45, (0.72, 0.30, 0.20, 0.00)),
    "Food": Sector("Foods", 170, 330, 3.5, 0.35, 0.28, (0.60, 0.00, 0.15, 0.30)),
    "Health": Sector("Clinics", 270, 260, 2.8, 0.35, 0.24, (0.42, 0.05, 0.00, 0.10)),
    "Hotels": Sector("Hotels", 330, 520, 5.0, 0.62, 0.49, (0.66, 0.28, 0.15, 0.48)),
    "IT and media": Sector("Software", 220, 150, 4.1, 0.08, 0.36, (0.68, 0.00, 0.25, 0.10)),
    "Machinery": Sector("Machines", 220, 430, 3.7, 0.25, 0.40, (0.70, 0.05, 0.58, 0.00)),
    "Metals": Sector("Metalworks", 210, 320, 4.0, 0.30, 0.39, (0.72, 0.20, 0.48, 0.00)),
    HOUSEHOLDS: Sector("", 0, 0, 0, 0, 0.33, (0.66, 0.38, 0.00, 0.25)),
    "Property": Sector("Estates", 680, 880, 3.5, 0.93, 0.48, (0.68, 0.62, 0.00, 0.10)),
    "Public sector": Sector("Public Works", 80, 1500, 0.6, 0.00, 0.22, (0.35, 0.10, 0.00, 0.00)),
    "Retail trade": Sector("Stores", 430, 150, 4.4, 0.30, 0.34, (0.70, 0.10, 0.00, 0.48)),
    "Transport": Sector("Logistics", 190, 290, 4.0, 0.20, 0.35, (0.74, 0.10, 0.28, 0.20)),
    "Watches": Sector("Watches", 110, 410, 3.6, 0.20, 0.41, (0.58, 0.00, 0.58, 0.25)),
    "Wholesale": Sector("Trading", 330, 290, 3.8, 0.20, 0.35, (0.78, 0.08, 0.32, 0.20)),
}

# The demo's concentrations: the sector, CHF millions and rating a year ago of each group's members.
LARGE_GROUPS = (
    (("Construction", 62, 5), ("Construction", 34, 5), ("Property", 48, 4)),
    (("Hotels", 58, 5), ("Hotels", 31, 5), ("Transport", 14, 4)),
    (("Property", 84, 3), ("Property", 43, 4)),
    (("Property", 66, 4), ("Hotels", 27, 6)),
    (("Construction", 44, 6), ("Metals", 12, 4)),
    (("Energy", 76, 1), ("Energy", 22, 2)),
    (("Machinery", 41, 3), ("Watches", 19, 3)),
)
