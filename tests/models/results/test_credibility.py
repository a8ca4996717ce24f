"""Blended estimates against simulated offices whose true ratios are known."""

import numpy as np
import pytest
from support.results import market

from quadrennium.models.results.credibility import blend, office_estimates


def study(offices, true_ratios, runs=150):
    """The RMS errors of the raw, pooled and blended ratios, and how often the limits hold the truth."""
    rng, errors, covered = np.random.default_rng(offices), [], []
    for _ in range(runs):
        expected, truth = np.geomspace(10, 1000, offices), true_ratios(rng, offices)
        claims = rng.poisson(expected * truth).astype(float)
        *_, best, lower, upper = blend(claims, expected, 0.95).T
        errors.append([claims / expected - truth, claims.sum() / expected.sum() - truth, best - truth])
        covered.append((lower < truth) & (truth < upper))
    return *np.sqrt(np.mean(np.square(errors), axis=(0, 2))), np.mean(covered)


@pytest.mark.parametrize("offices", [4, 12])
@pytest.mark.parametrize("spread", [0.1, 0.25])
def test_the_blend_beats_both_the_office_and_the_pool(offices, spread):
    raw, pooled, blended, coverage = study(offices, lambda rng, n: 0.8 * rng.lognormal(0, spread, n))
    print(f"RMS error: raw {raw:.3f}, pool {pooled:.3f}, blended {blended:.3f}; coverage {coverage:.1%}")
    assert blended < 0.97 * min(raw, pooled)
    assert 0.92 < coverage < 0.985


def test_identical_offices_are_drawn_nearly_to_the_pool():
    raw, _, blended, coverage = study(12, lambda rng, n: np.full(n, 0.8))
    assert blended < raw / 4
    assert coverage > 0.95


def test_one_office_unlike_the_rest_keeps_limits_that_hold_its_truth():
    raw, pooled, blended, coverage = study(12, lambda rng, n: np.where(np.arange(n) == 8, 1.5, 1.0))
    assert blended < min(raw, pooled)
    assert coverage > 0.95


def test_many_offices_give_the_buhlmann_straub_weight_for_the_true_spread():
    rng, expected = np.random.default_rng(0), np.tile([20.0, 200.0], 1000)
    claims = rng.poisson(expected * rng.gamma(25, 1 / 25, len(expected))).astype(float)
    _, spread, weight, *_ = blend(claims, expected, 0.95)[:2].T
    assert spread == pytest.approx(0.2, abs=0.02)
    assert weight == pytest.approx([20 / 45, 200 / 225], abs=0.04)


def test_the_mart_adds_up_and_an_office_without_claims_gets_an_estimate():
    cells = market(ages=[40], truth=lambda cells: (cells["office"] != "Office 0") * 0.8, claims=40).cells
    rows = office_estimates(cells, 0.95)
    blended = rows.eval("own_weight * actual_over_expected + (1 - own_weight) * typical_office")
    assert rows["best_estimate"].to_numpy() == pytest.approx(blended)
    assert rows.eval("0 <= lower < best_estimate < upper").all()
    lives, amounts = (
        rows.query(f"measure == '{measure}'")["best_estimate"].to_numpy() for measure in ("lives", "amounts")
    )
    assert amounts == pytest.approx(lives)
    assert (rows.query("office == 'Office 0'")["best_estimate"] > 0).all()
