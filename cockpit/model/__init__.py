"""The mathematics of a portfolio: arrays in, frozen results out.

The docstrings share the notation of docs/method.md. Amounts are in the book's currency, a loss is positive,
and probabilities and rates are fractions.

    X, x      a sector's factor, standard normal; negative is a bad year
    w         the sector's sensitivity; the asset correlation is w²
    ρ         the sector factors' correlation matrix
    p, S      a client's PD over the horizon, and its default threshold Φ⁻¹(p)
    p(x)      its PD given X = x
    e, m      a loan's exposure and mean LGD
    σ, b      the LGD's standard deviation, and its sensitivity to X
    A, B, V   a client's loss on default is A − B·X + √V·ε; see `portfolio.Severity`
    L         the book's loss; EL is its mean and UL its standard deviation
"""
