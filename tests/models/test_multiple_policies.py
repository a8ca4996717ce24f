"""The variance ratio against simulated lives whose policies are known."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from support.claimants import SEVERAL, claimants
from support.results import market

from quadrennium.models.multiple_policies import office_variance_ratios, variance_ratio
from quadrennium.models.results.analysis import analyse_results
from quadrennium.models.results.offices import compare_offices
from quadrennium.models.results.ratios import actual_expected
from quadrennium.models.results.settings import ResultsSettings, ValuationSettings


def true_ratio(claims, weight=None):
    weights = claims[weight] if weight else pd.Series(1.0, claims.index)
    return (weights.groupby(claims["life"]).sum() ** 2).sum() / (weights**2).sum()


def test_the_ratio_is_found_on_lives_and_on_amounts():
    claims = claimants(0, 5000, SEVERAL)
    assert true_ratio(claims) == pytest.approx(1.8, abs=0.03)
    for weight in (None, "claim_amount"):
        assert variance_ratio(claims, weight=weight) == pytest.approx(true_ratio(claims, weight), abs=0.02)


@pytest.mark.parametrize("rounded_to", ["D", "M", "Y"])
def test_strangers_who_share_a_date_of_birth_are_not_taken_for_one_life(rounded_to):
    def rounded(claims):
        return claims.assign(date_of_birth=claims["date_of_birth"].dt.to_period(rounded_to).dt.start_time)

    assert variance_ratio(rounded(claimants(1, 5000))) == 1
    assert variance_ratio(rounded(claimants(1, 5000, SEVERAL))) == pytest.approx(1.8, abs=0.25)


def test_policies_in_different_cells_do_not_add_to_a_cells_variance():
    claims = claimants(2, 3000, SEVERAL)
    claims["policy"] = claims.groupby("life").cumcount()
    assert variance_ratio(claims, within=["policy"]) == 1


def test_each_office_has_its_own_ratio_and_a_thin_one_takes_the_pools():
    parts = {"A": claimants(3, 3000, SEVERAL), "B": claimants(4, 3000), "C": claimants(5, 3)}
    claims = pd.concat(part.assign(office=office) for office, part in parts.items())
    ratios = office_variance_ratios(claims, list("ABCD")).set_index("office")["variance_ratio"]
    pooled = variance_ratio(claims)
    assert ratios.tolist() == pytest.approx([true_ratio(parts["A"]), 1, pooled, pooled], abs=0.04)


def test_limits_cover_and_identical_offices_are_seldom_flagged():
    """Each of 400 offices is one run."""
    rng, lives = np.random.default_rng(6), 100
    claims = claimants(6, rng.poisson(400 * lives), SEVERAL)
    claims["office"] = rng.integers(400, size=claims["life"].max() + 1)[claims["life"]].astype(str)
    cells = office_variance_ratios(claims, sorted(set(claims["office"])))
    cells = cells.assign(settled=cells.pop("claims"), expected_settled=lives * np.dot(SEVERAL, [1, 2, 3]))

    def rates(cells):
        covered = actual_expected(cells, ["office"]).eval("lower < 1 < upper").mean()
        return covered, (compare_offices(cells)["verdict"] != "in_line").mean()

    allowed, plain = rates(cells), rates(cells.drop(columns="variance_ratio"))
    print(f"Covered and flagged: {allowed}; without the ratio: {plain}")
    assert allowed == pytest.approx((0.955, 0.045), abs=0.025)
    assert plain[0] < 0.9


def test_every_limit_of_the_results_widens():
    data = market(offices=2, ages=[40, 50], durations=4)
    claims = pd.concat(claimants(7, 2000, SEVERAL).assign(office=f"Office {i}") for i in range(2))
    plain, wide = (
        analyse_results(each, ResultsSettings(), ValuationSettings()) for each in (data, replace(data, claims=claims))
    )
    marts = ("actual_expected", "table_results", "trend_slopes", "select_patterns", "crude_rates", "annual_review")
    for name, prefix in [*((name, "") for name in (*marts, "cause_results")), ("office_results", "funnel_")]:
        before, after = (each.marts[name].eval(f"{prefix}upper - {prefix}lower") for each in (plain, wide))
        assert (after / before).median() == pytest.approx(np.sqrt(1.8), rel=0.07), name
    assert any("several policies" in note.message for note in wide.notes)
