from itertools import combinations, groupby

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from statsmodels.tsa.stattools import acf
from support.graduation import TRUTHS, grouped_cells

from quadrennium.models.counts import group_small
from quadrennium.models.graduation import goodness
from quadrennium.models.graduation.choices import by_formula
from quadrennium.models.graduation.fitting import fit
from quadrennium.models.graduation.samples import Lattice
from quadrennium.models.graduation.settings import GraduationChoices

DEVIATIONS = np.array([0.3, 1.2, 0.1, -0.4, -1.5, -0.2, -0.9, 0.8, 2.1, 0.6, 0.4, -0.3])
TRUTH = TRUTHS["male", "smoker"]


def test_signs_agree_with_scipy():
    assert goodness.signs(DEVIATIONS + 0.5).p_value == pytest.approx(stats.binomtest(10, 12).pvalue)


def test_runs_agree_with_counting_every_arrangement():
    groups = [
        sum(above for above, _ in groupby(place in chosen for place in range(12)))
        for chosen in combinations(range(12), 7)
    ]
    outcome = goodness.runs(DEVIATIONS)
    assert (outcome.statistic, outcome.p_value) == (2, pytest.approx(np.mean(np.array(groups) <= 2)))


def test_serial_correlation_agrees_with_statsmodels():
    assert goodness.serial_correlation(DEVIATIONS).statistic == pytest.approx(acf(DEVIATIONS, nlags=1)[1])


def test_standardised_deviations_notice_the_wrong_spread():
    normal = stats.norm.ppf(np.linspace(0.01, 0.99, 60))
    assert [goodness.standardised_deviations(scale * normal).passed for scale in (1, 2.5, 0.3)] == [True, False, False]


def test_small_cells_are_grouped_and_none_is_lost():
    assert group_small(np.array([1, 2, 3, 9, 4, 1, 2.0])).tolist() == [0, 0, 0, 1, 2, 2, 2]
    assert group_small(np.array([1.0, 2.0])).tolist() == [0, 0]


def failures(mu, seeds, life_years):
    """How often each test fails a Gompertz graduation."""
    grid, rows, model = Lattice(0.5, 5), [], None
    for seed in seeds:
        cells = grouped_cells(seed, mu, life_years)
        sample = grid.sample(grid.weighted_claims(cells, "claims"), grid.direct(cells, "life_years"))
        model = model or by_formula(sample, (25, 65), GraduationChoices(formula="gompertz", select_period=1), 2).fit
        rows += goodness.judge(fit(sample, model.curve, model.blocks))
    return 1 - pd.DataFrame(rows).astype({"passed": float}).groupby("test")["passed"].mean()


def test_a_true_model_seldom_fails():
    shares = failures(TRUTH.mu, range(300), 2000)
    assert len(shares) == 7
    assert (shares < 0.09).all()
    assert shares["chi_square"] > 0.02


def test_a_wrong_shape_fails():
    shares = failures(lambda age, duration: TRUTH.mu(age, duration) * np.exp(0.002 * (age - 45) ** 2), range(20), 2e4)
    assert (shares.drop("signs") > 0.8).all()
