"""The mathematics of a portfolio: arrays in, frozen results out.

The docstrings share the notation of docs/method/method.md. Amounts are in the book's currency, a loss is
positive, and probabilities and rates are fractions.

    X, x      the factor of a client's sector in its region, standard normal; negative is a bad year
    Z         its idiosyncratic risk, standard normal; the members of a group may share it
    w         the sector's sensitivity; the asset correlation is w²
    ρ         the factors' correlation matrix: that of the sectors times τ, that of the regions
    p, S      a client's PD over the horizon, and its default threshold Φ⁻¹(p)
    p(x)      its PD given X = x
    e, m      a loan's exposure and mean LGD
    σ, b      the LGD's standard deviation, and its sensitivity to X
    A, B, V   a client's loss on default is A − B·X + √V·ε; see `portfolio.Severity`
    L         the book's loss; EL is its mean and UL its standard deviation
"""
