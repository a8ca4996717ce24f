"""Link ratios and the errors of what they project (Mack, 1993). Arrays are by origin and development."""

import numpy as np

from quadrennium.models.arrays import Floats, Ints, divide


def link_ratios(before: Floats, after: Floats) -> tuple[Floats, Floats, Floats]:
    """Volume-weighted factors, the volumes behind them and Mack's σ², from cumulative values either side of each link.

    A pair with NaN on either side was not observed. An origin with nothing before a link counts in its factor, but
    has no ratio to count in σ². What cannot be estimated is NaN.
    """
    seen = ~np.isnan(before + after)
    before, after = np.where(seen, before, 0), np.where(seen, after, 0)
    volumes = before.sum(axis=0)
    factors = divide(after.sum(axis=0), volumes)
    squares = np.where(before > 0, divide((after - factors * before) ** 2, before), 0)
    ratios = (before > 0).sum(axis=0)
    variances = divide(squares.sum(axis=0), ratios - 1)
    for link in np.flatnonzero(ratios == 1):
        if link >= 2:
            older, newer = variances[link - 2 : link]
            variances[link] = np.min([newer**2 / older, older, newer]) if older else 0.0
    variances[(before < 0).any(axis=0)] = np.nan
    return factors, volumes, variances


def to_ultimate(factors: Floats) -> Floats:
    """The product of each factor and all later ones, and then 1."""
    return np.append(np.cumprod(factors[::-1])[::-1], 1.0)


def poisson_variances(factors: Floats) -> Floats:
    """σ² if the counts in every cell are Poisson: given what came before, what follows is negative binomial."""
    return np.where(factors >= 1, factors * (factors - 1), np.nan)


def estimation_shocks(variances: Floats, volumes: Floats) -> Floats:
    """One row for each factor, in which it alone moves by its standard error."""
    return np.diag(np.sqrt(divide(variances, volumes)))


def squared_errors(
    latest: Floats, position: Ints, factors: Floats, variances: Floats, shocks: Floats, group: Ints
) -> Floats:
    """The mean squared error of the reserve of each group of cohorts, and last of their total.

    Cohort i stands at `latest[i]` with links from `position[i]` on still to come. Each row of `shocks` is the change
    in every factor from one standard error of an independent source of estimation error.
    """
    to_come = np.arange(len(factors)) >= position[:, None]
    growth = np.cumprod(np.where(to_come, factors, 1), axis=1)
    before = latest[:, None] * np.column_stack([np.ones(len(latest)), growth])[:, :-1]
    later = to_ultimate(factors)[1:]
    process = np.where(to_come, np.where(before < 0, np.nan, before) * variances * later**2, 0).sum(axis=1)
    moves = np.where(to_come[:, None, :], (before * later)[:, None, :] * shocks, 0).sum(axis=2)
    groups = [group == code for code in range(group.max(initial=-1) + 1)]
    return np.array([process[rows].sum() + np.sum(moves[rows].sum(axis=0) ** 2) for rows in [*groups, group >= 0]])
