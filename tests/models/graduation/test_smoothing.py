"""The default graduation, also where the patterns that it leans on are wrong."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import quad
from support.graduation import TRUTHS, grouped_cells, known_at_once

from quadrennium.models.graduation.analysis import graduate_experience
from quadrennium.models.graduation.routes import Experience
from quadrennium.models.graduation.settings import GraduationSettings

GROUP = ("accelerated", "male", "non_smoker")
TRUTH = TRUTHS[GROUP[1:]]
AGES = np.arange(30.0, 61.0)


def with_factors(*factors):
    return lambda age, duration: TRUTH.mu(age, 9) * np.array(factors)[duration]


def estimate(cells, **settings):
    return Experience(known_at_once(cells), GraduationSettings(**settings)).graduate(GROUP, "likelihood")


def analysis(cells, **settings):
    return graduate_experience(known_at_once(cells.assign(cause="unknown")), GraduationSettings(**settings))


def cautions(found):
    return " ".join(note.message for note in found.notes if note.seriousness == "medium")


@pytest.mark.parametrize(
    "factors", [(1, 1, 1, 1, 1, 1), (0.5, 0.6, 0.7, 0.8, 0.9, 1), (0.2, 1, 1, 1, 1, 1), (0.7, 0.7, 0.7, 0.7, 0.7, 1)]
)
def test_selection_of_any_shape_is_found_and_covered(factors):
    mu, errors, covered = with_factors(*factors), [], []
    for seed in range(10):
        found = estimate(grouped_cells(seed, mu, 5000))
        ratio, (lower, upper) = mu(AGES[:, None], np.arange(6)) / found.fit.mu(AGES), found.bounds(AGES)
        errors.append(np.log(ratio))
        covered.append((lower < ratio) & (ratio < upper))
    assert np.abs(np.mean(errors, axis=(0, 1))).max() < 0.07
    assert np.mean(covered) > 0.9


def test_anti_selection_is_reported_or_shown():
    cells = grouped_cells(0, with_factors(1.4, 1, 1, 1, 1, 1), 5000)
    assert "anti-selection" in cautions(analysis(cells))
    assert np.exp(estimate(cells, merge_durations=False).fit.log_factors[0]) == pytest.approx(1.4, abs=0.1)


def test_a_duration_with_no_exposure_has_wide_bounds_and_a_closed_book_no_select_rates():
    cells = grouped_cells(0, TRUTH.mu)
    lower, upper = estimate(cells.query("duration > 0")).bounds(AGES)
    assert (upper / lower)[:, 0].min() > 2 * (upper / lower)[:, 1].max()
    assert estimate(cells.query("duration == 5")).select_period == 0


def test_thin_data_gives_rates_that_rise_with_age_inside_wide_bounds():
    """About 45 claims."""
    covered = []
    for seed in range(50):
        found = estimate(grouped_cells(seed, TRUTH.mu, 45), minimum_claims=10)
        ages = np.arange(found.ages[0], found.ages[1] + 1.0)
        mu, (lower, upper) = found.fit.mu(ages), found.bounds(ages)
        ratio = TRUTH.mu(ages[:, None], np.arange(6)) / mu
        assert (np.diff(mu, axis=0) > 0).all()
        covered.append(np.mean((lower < ratio) & (ratio < upper)))
    assert np.mean(covered) > 0.9


def test_a_formula_of_the_wrong_shape_is_said_to_be_so():
    def bent(age, duration):
        return TRUTH.mu(age, duration) * np.exp(0.15 * np.sin(age / 4))

    assert "bounds are too narrow" in cautions(analysis(grouped_cells(0, bent), formula="gompertz"))
    assert not cautions(analysis(grouped_cells(0, TRUTH.mu), formula="gompertz"))


def test_only_aic_cuts_the_select_period_short():
    cells = grouped_cells(3, TRUTH.mu, 1e5)
    found = {formula: estimate(cells, formula=formula) for formula in ("aic", "gompertz", "smooth")}
    assert [each.select_period for each in found.values()] == [3, 5, 5]
    assert found["aic"].fit.curve.name == found["gompertz"].fit.curve.name == "GM(0,2)"
    assert found["smooth"].fit.mu(AGES) == pytest.approx(estimate(cells).fit.mu(AGES))


def test_the_bounds_on_q_integrate_those_on_mu():
    cells = grouped_cells(0, lambda age, duration: 20 * TRUTH.mu(age, duration), 100)
    found, rates = estimate(cells), analysis(cells).marts["rates"]
    assert rates["q_lower"].isna().equals(rates["extrapolated"])

    def bound(age, side):
        return (found.fit.mu(np.array([age])) * found.bounds(np.array([age]))[side])[0, 0]

    row = rates.query("age == 55 and duration == 0").iloc[0]
    integrals = [quad(bound, 55, 56, (side,), epsrel=1e-4)[0] for side in (0, 1)]
    assert [row["q_lower"], row["q_upper"]] == pytest.approx(-np.expm1(-np.array(integrals)), rel=1e-3)


def test_amounts_follow_the_large_policies_and_their_bounds_cover():
    """Sums assured fall steeply with age, and the large ones claim 30% more."""
    settings, errors, covered = GraduationSettings(measure="amounts"), [], []
    for seed in range(15):
        small = grouped_cells(seed, TRUTH.mu, 4000).assign(size=1.0)
        large = grouped_cells(100 + seed, with_factors(*1.3 * np.array([*TRUTH.factors, 1, 1, 1])), 1000).assign(
            size=16.0
        )
        cells = pd.concat([small, large]).eval("amount = size * 1e4 * 0.95 ** age")
        lives = known_at_once(cells)
        weighted = lives.exposure.eval("life_years = life_years * amount").assign(
            average_amount=lives.exposure["amount"]
        )
        flows = lives.transitions.eval("dated_life_years = dated_life_years * amount")
        found = Experience(replace(lives, exposure=weighted, transitions=flows), settings).graduate(GROUP, "likelihood")
        ratio = TRUTH.mu(AGES[:, None], np.arange(6)) * (0.2 + 0.8 * 1.3) / found.fit.mu(AGES)
        lower, upper = found.bounds(AGES)
        errors.append(np.log(ratio).mean())
        covered.append((lower < ratio) & (ratio < upper))
    assert abs(np.mean(errors)) < 0.03
    assert 0.91 < np.mean(covered) < 0.995
