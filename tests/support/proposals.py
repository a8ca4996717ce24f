"""A simulated book whose factors go together, and whose true rates differ from its basis by a known amount."""

from itertools import product

import numpy as np
import pandas as pd

from quadrennium.models.basis_factors import BasisFactors
from quadrennium.models.proposal.analysis import propose
from quadrennium.models.proposal.changes import Business
from quadrennium.models.results.settings import ResultsSettings

SHARES = {
    "sex": {"male": 0.55, "female": 0.45},
    "channel": {"ifa": 0.55, "bank": 0.3, "direct": 0.14, "other": 0.01},
    "size": {"small": 0.3, "middle": 0.5, "large": 0.2},
}
YEARS, NEXT_YEAR = (2021, 2022, 2023, 2024), 2025


def book(claims):
    """Expected claims by cell and year. Advisers sell the large policies, and direct sales the small ones."""
    cells = pd.DataFrame(product(*SHARES.values(), YEARS), columns=[*SHARES, "year"])
    together = {("ifa", "large"): 5, ("direct", "small"): 8, ("bank", "small"): 3}
    weight = np.prod([cells[factor].map(shares) for factor, shares in SHARES.items()], axis=0)
    weight *= [together.get(pair, 1) for pair in zip(cells["channel"], cells["size"], strict=True)]
    return cells.assign(expected=claims * weight / weight.sum())


def wrong_by(rng, level, factors, trend):
    """A true basis, with each part astray by a normal amount of the standard deviation given."""
    levels = {name: {key: float(np.exp(rng.normal(0, factors))) for key in shares} for name, shares in SHARES.items()}
    return BasisFactors(float(np.exp(rng.normal(0, level))), levels, float(rng.normal(0, trend)), YEARS[1])


def multiples(cells, basis):
    by_factor = [cells[factor].map(lambda level, name=factor: basis.of_level(name, level)) for factor in SHARES]
    return basis.multiple * np.prod(by_factor, axis=0) * cells["year"].map(basis.of_year).to_numpy()


def coming_year(cells):
    return cells[cells["year"] == YEARS[-1]].assign(year=NEXT_YEAR).reset_index(drop=True)


def analysed(cells, actual, present=None, factors=tuple(SHARES), **more):
    """`more` replaces measures of the experience. Each policy is for 100."""
    measures = {"diagnosed": actual, "diagnosed_with_ibns": actual, "diagnosed_with_ibns_variance": actual}
    measures |= {"diagnosed_with_ibns_amount": 100.0 * actual, "diagnosed_with_ibns_amount_variance": 1e4 * actual}
    measures |= {"expected_diagnosed": cells["expected"], "expected_diagnosed_amount": 100 * cells["expected"]}
    figures = cells[["year"]].assign(**{"office": "OAK", "ibns_error": 0.0, "variance_ratio": 1.0} | measures | more)
    now = coming_year(cells)
    costs = now[["year"]].assign(expected_claims=now["expected"], expected_cost=100 * now["expected"])
    past, in_force = Business(cells[list(factors)], figures), Business(now[list(factors)], costs)
    return propose(past, in_force, present or BasisFactors(), ResultsSettings())


def proposed(cells, actual, **more):
    return analysed(cells, actual, **more).marts["proposed_basis"].set_index(["factor", "level"])


def as_basis(rows):
    factors = {factor: rows.loc[factor, "proposed_factor"].to_dict() for factor in SHARES}
    level, trend = (rows.loc[key, "proposed_factor"] for key in (("all", "all"), ("year", "trend")))
    return BasisFactors(level, factors, trend - 1, int(rows["base_year"].iloc[0]))


def one_way_basis(rows):
    """Each level's own A/E over that of the whole, times that of the whole."""
    whole = rows.loc[("all", "all"), "actual_over_expected"]
    ratios = {factor: (rows.loc[factor, "actual_over_expected"] / whole).clip(lower=0.1) for factor in SHARES}
    return BasisFactors(whole, {factor: each.to_dict() for factor, each in ratios.items()})
