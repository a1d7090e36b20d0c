"""Published one-year transition matrices, in percent."""

RATINGS = ["AAA", "AA", "A", "BBB", "BB", "B", "CCC"]
STATES = [*RATINGS, "Default"]


def lines(outer, inner, cells):
    return {name: dict(zip(inner, line, strict=True)) for name, line in zip(outer, cells, strict=True)}


def standard_and_poors():
    """Standard & Poor's CreditWeek, 15 April 1996. Each row is a starting rating."""
    return lines(
        RATINGS,
        STATES,
        [
            [90.81, 8.33, 0.68, 0.06, 0.12, 0, 0, 0],
            [0.70, 90.65, 7.79, 0.64, 0.06, 0.14, 0.02, 0],
            [0.09, 2.27, 91.05, 5.52, 0.74, 0.26, 0.01, 0.06],
            [0.02, 0.33, 5.95, 86.93, 5.30, 1.17, 0.12, 0.18],
            [0.03, 0.14, 0.67, 7.73, 80.53, 8.84, 1.00, 1.06],
            [0, 0.11, 0.24, 0.43, 6.48, 83.46, 4.07, 5.20],
            [0.22, 0, 0.22, 1.30, 2.38, 11.24, 64.86, 19.79],
        ],
    )


def schierenbeck():
    """Schierenbeck, Ertragsorientiertes Bankmanagement 3 (2005). Each column is a starting rating."""
    return lines(
        STATES,
        RATINGS,
        [
            [98.2, 0.8, 0, 0, 0, 0, 0],
            [1.4, 96.3, 2.5, 0, 0, 0, 0],
            [0.4, 2.87, 93.2, 4.8, 0, 0, 0],
            [0, 0, 4.25, 88.2, 6.5, 0, 0],
            [0, 0, 0, 6.8, 80.9, 7.0, 0],
            [0, 0, 0, 0, 11.2, 75.4, 10.0],
            [0, 0, 0, 0, 0, 10.8, 66.0],
            [0, 0.03, 0.05, 0.2, 1.4, 6.8, 24.0],
        ],
    )
