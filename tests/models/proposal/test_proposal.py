import numpy as np
import pandas as pd
import pytest
from scipy import optimize, sparse, stats
from scipy.special import kl_div
from support.proposals import analysed, as_basis, book, coming_year, multiples, one_way_basis, proposed, wrong_by

from quadrennium.models.basis_factors import BasisFactors
from quadrennium.models.proposal.fit import fit_drawn

WHOLE, TREND = ("all", "all"), ("year", "trend")
RUNS = 100


def test_the_fit_is_the_most_likely_one():
    rng = np.random.default_rng(1)
    design, expected, scales = rng.integers(0, 2, (40, 4)).astype(float), rng.uniform(1, 30, 40), np.full(4, 0.1)
    actual = rng.poisson(expected * np.exp(design @ [0.5, 0, -0.1, 0.05]))

    def unlikeliness(coefficients):
        of_data = stats.poisson.logpmf(actual, expected * np.exp(design @ coefficients)).sum()
        return -of_data - stats.t.logpdf(coefficients, 4, scale=scales).sum()

    balance = np.array([[0, 0.7, 0.3, 0]])
    found = fit_drawn(sparse.csr_array(design), actual, expected, scales, balance)
    theirs = optimize.minimize(
        unlikeliness, np.zeros(4), constraints=optimize.LinearConstraint(balance, 0, 0), tol=1e-12
    )
    assert found.coefficients == pytest.approx(theirs.x, abs=1e-5)


@pytest.mark.parametrize(
    ("claims", "spread"),
    [(500, 0.1), (2000, 0.3), *(pytest.param(claims, 0.1, marks=pytest.mark.slow) for claims in (2000, 20_000))],
)
def test_it_predicts_a_later_year_better_than_a_wrong_basis_or_the_one_way_results(claims, spread):
    rng, cells, errors, held = np.random.default_rng(claims), book(claims), [], 0
    later = coming_year(cells)
    for _ in range(RUNS):
        truth = wrong_by(rng, level=0.15, factors=spread, trend=0.015)
        rows = proposed(cells, rng.poisson(cells["expected"] * multiples(cells, truth)))
        to_come = later["expected"] * multiples(later, truth)
        claimed = rng.poisson(to_come)
        bases = {"old": BasisFactors(), "one-way": one_way_basis(rows), "proposed": as_basis(rows)}
        forecasts = {name: later["expected"] * multiples(later, basis) for name, basis in bases.items()}
        errors.append(
            {("deviance", name): 2 * kl_div(claimed, each).sum() for name, each in forecasts.items()}
            | {
                ("error", name): np.average(np.log(each / to_come) ** 2, weights=to_come)
                for name, each in forecasts.items()
            }
        )
        change = to_come.sum() / later["expected"].sum() - 1
        held += rows.loc[WHOLE, "change_lower"] <= change <= rows.loc[WHOLE, "change_upper"]
    mean = pd.DataFrame(errors).mean()
    deviance, error = ({name: mean[kind, name] for name in bases} for kind in ("deviance", "error"))
    print({name: f"{value**0.5:.1%}" for name, value in error.items()}, f"limits held in {held} of {RUNS}")
    assert min(deviance, key=deviance.get) == min(error, key=error.get) == "proposed"
    assert held >= 0.88 * RUNS


@pytest.mark.parametrize("claims", [2000, *(pytest.param(n, marks=pytest.mark.slow) for n in (200, 20_000))])
def test_a_right_basis_moves_by_no_more_than_chance(claims):
    """Chance is the standard error of a line through the yearly A/Es, at the year that is costed."""
    rng, cells = np.random.default_rng(claims), book(claims)
    rows = pd.DataFrame([proposed(cells, rng.poisson(cells["expected"])).loc[WHOLE] for _ in range(RUNS)])
    moved, of_level = np.sqrt((rows["change"] ** 2).mean()), claims**-0.5
    chance = of_level * np.sqrt(1 + 2.5**2 / 1.25)
    called = ((rows["change_lower"] > 0) | (rows["change_upper"] < 0)).sum()
    print(f"moved {moved:.1%}; chance {chance:.1%}, of the level alone {of_level:.1%}; called real in {called}")
    assert moved < chance
    assert abs(rows["change"].mean()) < 3 * moved / RUNS**0.5
    assert called <= 0.05 * RUNS


def test_a_factor_that_only_goes_with_another_is_not_loaded():
    cells = book(50_000)
    rows = proposed(cells, cells["expected"] * np.where(cells["channel"] == "direct", 1.6, 1))
    by_size, by_channel = rows.loc["size"], rows.loc["channel", "proposed_factor"]
    assert by_size.loc["small", "actual_over_expected"] > 1.15 * by_size.loc["large", "actual_over_expected"]
    assert by_size["proposed_factor"].max() / by_size["proposed_factor"].min() < 1.01
    assert by_channel["direct"] / by_channel["ifa"] == pytest.approx(1.6, rel=0.01)


def test_a_thin_level_hardly_moves_though_its_neighbour_moves_far():
    cells = book(1000)
    rows = proposed(cells, cells["expected"] * cells["channel"].map({"other": 2.0, "direct": 2.0}).fillna(1))
    thin, thick = (rows.loc["channel", level] for level in ("other", "direct"))
    assert thin["expected"] < 6 and thin["credibility"] < 0.1 and thin["proposed_factor"] < 1.05
    assert thick["credibility"] > 0.9 and thick["proposed_factor"] > 1.6


def test_it_starts_from_the_present_factors_and_costs_what_it_proposes():
    cells, present = book(1e6), BasisFactors(1.1, {"channel": {"ifa": 0.9}}, 0.01, 2015)
    truth = BasisFactors(1.0, {"sex": {"male": 1.2}}, 0.03, 2021)
    actual = cells["expected"] * multiples(cells, truth)
    rows, later = proposed(cells, actual, present=present), coming_year(cells)
    change = multiples(later, as_basis(rows)) / multiples(later, present)
    assert change == pytest.approx(multiples(later, truth), rel=0.004)
    assert rows.loc[TREND, "proposed_factor"] == pytest.approx(1.01 * 1.03, abs=2e-4)
    cost = 100 * later["expected"] * (change - 1)
    assert rows.loc["sex", "cost_change"].to_dict() == pytest.approx(cost.groupby(later["sex"]).sum().to_dict())
    assert rows.loc[WHOLE, "cost_change"] == pytest.approx(cost.sum())


@pytest.mark.parametrize(
    "doubt", [{"variance_ratio": 4.0}, {"diagnosed_with_ibns_variance": 4 * 1.3 * book(300)["expected"]}]
)
def test_claims_that_vary_more_than_a_count_move_it_less(doubt):
    cells = book(300)
    sure, unsure = (proposed(cells, 1.3 * cells["expected"], **more).loc[WHOLE] for more in ({}, doubt))
    quarter = proposed(book(75), 1.3 * book(75)["expected"]).loc[WHOLE]
    assert sure["change"] > unsure["change"] == pytest.approx(quarter["change"], abs=0.002)


def test_claims_at_a_level_with_no_exposure_still_count():
    cells = book(20_000)
    stray = cells.assign(channel="unknown", expected=0.0)
    rows = proposed(
        pd.concat([cells, stray], ignore_index=True), np.r_[0.9 * cells["expected"], 0.1 * cells["expected"]]
    )
    assert ("channel", "unknown") not in rows.index
    assert rows.loc[WHOLE, "change"] == pytest.approx(0, abs=0.003)


def test_it_says_when_a_year_or_the_large_policies_make_it_wrong():
    cells = book(5000)
    assert analysed(cells, cells["expected"]).notes == []
    [odd] = analysed(cells, cells["expected"] * np.where(cells["year"] == 2022, 0.75, 1)).notes
    assert "2022 stands out" in odd.message and odd.seriousness == "medium"
    [heavy] = analysed(cells, cells["expected"], diagnosed_with_ibns_amount=120 * cells["expected"]).notes
    assert "20% heavier by amount" in heavy.message


def test_a_handful_of_claims_gives_a_note_and_no_proposal():
    found = analysed(book(5), book(5)["expected"])
    assert not found.marts and "No basis is proposed" in found.notes[0].message


def test_doubt_about_the_unsettled_claims_widens_the_limits_and_moves_nothing():
    cells = book(20_000)
    actual = cells["expected"] * np.where(cells["year"] == 2022, 1.3, 1)
    sure, unsure = (proposed(cells, actual, ibns_error=share * actual).loc[WHOLE] for share in (0, 0.1))
    assert unsure["change"] == sure["change"]
    assert np.log((1 + unsure["change_upper"]) / (1 + unsure["change"])) == pytest.approx(1.96 * 0.1, rel=0.03)


def test_the_level_is_the_change_in_the_whole_and_there_need_be_no_factors():
    cells = book(5000)
    actual = cells["expected"] * np.where(cells["channel"] == "ifa", 1.35, 0.85)
    whole = proposed(cells, actual).loc[WHOLE]
    assert whole["proposed_factor"] == pytest.approx(whole["actual_over_expected"], rel=0.03)
    assert list(proposed(cells, actual, factors=[]).index) == [WHOLE, TREND]
