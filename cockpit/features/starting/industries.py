"""Sensitivities and correlations of 13 industries, and which of them a sector's name suggests.

Risk Consulting Group (2023), Credit Analyzer: Technische Dokumentation, 5th edition, tables 4.8 and 4.10.
They are calibrated to the default rates by industry in Standard & Poor's default study of 2005.
"""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from cockpit.errors import name_key
from cockpit.model.portfolio import Floats
from cockpit.text import mark


class Industry(NamedTuple):
    label: str
    sensitivity: float
    words: str  # a pattern for the start of a word in a sector's name, in English or German


INDUSTRIES = {
    "capital-goods": Industry(
        mark("Capital goods, vehicles and metals"),
        0.3556,
        r"aerospace|automo|capital goods|metal|machin|maschin|manufactur|steel|stahl|fahrzeug|industrials",
    ),
    "consumer": Industry(
        mark("Consumer goods and services"),
        0.2879,
        r"consumer|retail trade|wholesale|trade\b|food|textil|(business|professional|support|other) services"
        r"|^services$|(detail|einzel|gross)?handel\b|konsum|nahrung|lebensmittel|dienstleistung",
    ),
    "energy": Industry(
        mark("Energy and resources"), 0.3827, r"energ|mining|oil\b|natural resources|bergbau|rohstoff"
    ),
    "finance": Industry(mark("Banks and finance"), 0.3622, r"financ|finanz|bank"),
    "building": Industry(
        mark("Building and forest products"),
        0.4160,
        r"construction|building|homebuild|forest|timber|(hoch|tief)?bau\b|baugewerbe|holz|forst",
    ),
    "health": Industry(mark("Health and chemicals"), 0.3642, r"health|chemi|pharma|gesundheit|medi[cz]"),
    "technology": Industry(
        mark("Technology"), 0.3582, r"technolog|computer|software|ele[ck]troni|it\b|informatik"
    ),
    "insurance": Industry(mark("Insurers"), 0.4535, r"insur|versicher"),
    "leisure": Industry(
        mark("Leisure and media"),
        0.3585,
        r"leisure|media\b|medien|hotel|restaurant|touris|recreation|freizeit|gastgewerbe|gastronom",
    ),
    "real-estate": Industry(mark("Real estate"), 0.5871, r"real estate|property|immobil|grundstück"),
    "telecom": Industry(mark("Telecommunications"), 0.5914, r"tele[ck]om"),
    "transport": Industry(mark("Transport"), 0.3272, r"transport|logisti|shipping|airline|verkehr"),
    "utilities": Industry(mark("Utilities"), 0.4799, r"utilit|water|electricity|versorg|wasser"),
}
# For a sector that is like none of them.
AVERAGE = "average"

# Below the diagonal, in the order of INDUSTRIES. As published, it is no valid correlation matrix.
_CORRELATIONS = (
    (),
    (0.58,),
    (0.33, -0.24),
    (0.30, 0.53, -0.43),
    (0.50, 0.83, -0.02, 0.51),
    (0.71, 0.62, 0.34, 0.16, 0.32),
    (0.62, 0.59, 0.15, 0.37, 0.66, 0.33),
    (-0.07, 0.08, 0.14, -0.04, 0.12, -0.12, -0.28),
    (0.45, 0.67, -0.11, 0.71, 0.79, 0.30, 0.49, 0.00),
    (0.04, 0.42, -0.59, 0.83, 0.56, -0.71, 0.47, -0.05, 0.82),
    (0.80, 0.48, 0.02, 0.14, 0.46, 0.57, 0.38, -0.09, 0.36, -0.32),
    (0.50, 0.69, 0.05, 0.24, 0.79, 0.48, 0.47, 0.23, 0.66, 0.29, 0.53),
    (0.56, 0.31, 0.13, 0.26, 0.46, 0.36, 0.23, 0.15, 0.33, -0.03, 0.89, 0.50),
)
_MEAN_SENSITIVITY = round(float(np.mean([each.sensitivity for each in INDUSTRIES.values()])), 4)
_MEAN_CORRELATION = round(float(np.mean([value for row in _CORRELATIONS for value in row])), 2)


def sensitivity_of(industry: str) -> float:
    return _MEAN_SENSITIVITY if industry == AVERAGE else INDUSTRIES[industry].sensitivity


def published_correlations(industries: Sequence[str]) -> Floats:
    """Between these industries, which are distinct. AVERAGE may repeat, and has the table's mean with all."""
    size = len(INDUSTRIES)
    table = np.full((size + 1, size + 1), _MEAN_CORRELATION)
    for row, values in enumerate(_CORRELATIONS):
        table[row, :row] = table[:row, row] = values
    positions = [[*INDUSTRIES, AVERAGE].index(industry) for industry in industries]
    matrix = table[np.ix_(positions, positions)]
    np.fill_diagonal(matrix, 1)
    return matrix


def proposed_industries(sectors: Iterable[str], in_force: Mapping[str, float]) -> dict[str, str]:
    """The industry whose sensitivity a sector already has, or else the only one that its name suggests."""
    by_value = {sensitivity_of(key): key for key in (*INDUSTRIES, AVERAGE)}
    # One equal value is chance. A whole table of them was adopted from here.
    adopted = in_force if all(value in by_value for value in in_force.values()) else {}
    proposals = {}
    for sector in sectors:
        name = name_key(sector)
        suggested = [key for key, each in INDUSTRIES.items() if re.search(rf"\b({each.words})", name)]
        if sector in adopted:
            proposals[sector] = by_value[adopted[sector]]
        elif len(suggested) == 1:
            proposals[sector] = suggested[0]
    return proposals
