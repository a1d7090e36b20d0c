"""Tables 4.4 to 4.10 of Credit Analyzer 5.0's technical documentation, on Standard & Poor's data."""

import numpy as np


def triangle(text):
    """A symmetric matrix from its lower triangle."""
    rows = [[float(cell) for cell in line.split()] for line in text.strip().splitlines()]
    lower = np.array([row + [0] * (len(rows) - len(row)) for row in rows])
    return lower + np.tril(lower, -1).T


RATING_PDS = np.array([0, 0.02, 0.08, 0.25, 0.95, 4.70, 27.39]) / 100  # AAA to CCC
# By asset correlation: tables 4.4 and 4.5, in percent, then 4.6 and 4.7.
JOINT_PDS = {
    0.2: triangle("""
    0.0
    0.0 0.0
    0.0 0.0 0.0
    0.0 0.0 0.0 0.0
    0.0 0.0 0.0 0.0 0.0
    0.0 0.0 0.0 0.0 0.1 0.5
    0.0 0.0 0.0 0.1 0.4 2.0 9.8
"""),
    0.4: triangle("""
    0.0
    0.0 0.0
    0.0 0.0 0.0
    0.0 0.0 0.0 0.0
    0.0 0.0 0.0 0.0 0.1
    0.0 0.0 0.0 0.1 0.2 0.9
    0.0 0.0 0.1 0.2 0.7 2.8 12.3
"""),
}
DEFAULT_CORRELATIONS = {
    0.2: triangle("""
    0.00
    0.00 0.00
    0.00 0.00 0.00
    0.00 0.00 0.01 0.01
    0.00 0.01 0.01 0.02 0.02
    0.00 0.01 0.01 0.02 0.04 0.06
    0.00 0.01 0.02 0.03 0.04 0.08 0.12
"""),
    0.4: triangle("""
    0.00
    0.00 0.01
    0.00 0.02 0.03
    0.00 0.02 0.03 0.04
    0.00 0.03 0.04 0.05 0.08
    0.00 0.03 0.04 0.06 0.10 0.14
    0.00 0.02 0.03 0.05 0.09 0.16 0.24
"""),
}
# Table 4.8: each sector's mean default rate, its volatility and the sensitivity.
SECTORS = {
    "Aerospace / automotive / capital goods / metal": (0.0217, 0.0209, 0.3556),
    "Consumer / service sector": (0.024, 0.0175, 0.2879),
    "Energy and natural resources": (0.0202, 0.0216, 0.3827),
    "Financial Institutions": (0.0064, 0.0079, 0.3622),
    "Forest and building products / homebuilders": (0.0187, 0.0227, 0.416),
    "Health care / chemicals": (0.0124, 0.0137, 0.3642),
    "High technology / computers / office equipment": (0.0164, 0.0168, 0.3582),
    "Insurance": (0.006, 0.0105, 0.4535),
    "Leisure time / media": (0.0277, 0.0255, 0.3585),
    "Real estate": (0.0119, 0.0273, 0.5871),
    "Telecommunications": (0.0218, 0.0426, 0.5914),
    "Transportation": (0.02, 0.0176, 0.3272),
    "Utility": (0.0042, 0.0087, 0.4799),
}
# Table 4.9.
RATE_CORRELATIONS = triangle("""
     1.00
     0.53  1.00
     0.27 -0.18  1.00
     0.23  0.46 -0.27  1.00
     0.43  0.78 -0.01  0.42  1.00
     0.65  0.56  0.27  0.11  0.25  1.00
     0.56  0.54  0.11  0.29  0.59  0.26  1.00
    -0.05  0.05  0.09 -0.02  0.07 -0.07 -0.16  1.00
     0.39  0.62 -0.08  0.64  0.74  0.24  0.43 -0.01  1.00
     0.02  0.30 -0.25  0.73  0.42 -0.27  0.35 -0.03  0.70  1.00
     0.70  0.38  0.01  0.08  0.35  0.46  0.28 -0.05  0.27 -0.12  1.00
     0.44  0.65  0.03  0.18  0.74  0.41  0.41  0.16  0.62  0.20  0.42  1.00
     0.43  0.22  0.07  0.16  0.33  0.24  0.15  0.07  0.22 -0.01  0.82  0.37  1.00
""")
# Table 4.10.
SECTOR_CORRELATIONS = triangle("""
     1.00
     0.58  1.00
     0.33 -0.24  1.00
     0.30  0.53 -0.43  1.00
     0.50  0.83 -0.02  0.51  1.00
     0.71  0.62  0.34  0.16  0.32  1.00
     0.62  0.59  0.15  0.37  0.66  0.33  1.00
    -0.07  0.08  0.14 -0.04  0.12 -0.12 -0.28  1.00
     0.45  0.67 -0.11  0.71  0.79  0.30  0.49  0.00  1.00
     0.04  0.42 -0.59  0.83  0.56 -0.71  0.47 -0.05  0.82  1.00
     0.80  0.48  0.02  0.14  0.46  0.57  0.38 -0.09  0.36 -0.32  1.00
     0.50  0.69  0.05  0.24  0.79  0.48  0.47  0.23  0.66  0.29  0.53  1.00
     0.56  0.31  0.13  0.26  0.46  0.36  0.23  0.15  0.33 -0.03  0.89  0.50  1.00
""")
