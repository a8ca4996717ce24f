import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats
from support.claims import STAGGERED, WP58, burr_days, simulate_claims, usable

from quadrennium.models.delay.distribution import Delay
from quadrennium.models.delay.fit import DelayFit, fit_delay
from quadrennium.models.delay.goodness import p_value
from quadrennium.models.delay.likelihood import Seen
from quadrennium.models.delay.sample import within
from quadrennium.models.delay.scenarios import corners, mean_days, scenarios
from quadrennium.models.delay.subsets import Subset, fit_row
from quadrennium.models.errors import NotEnoughData, QuadError

pytestmark = pytest.mark.filterwarnings("error")
ORDER = ("short", "mid_short", "central", "mid_long", "long")


def fitted(sample, model="burr"):
    limits = sample["delay_days"], sample["shortest_days"], sample["longest_days"]
    return fit_delay(*limits, model=model, weights=sample["weight"])


def truncated(rng, days):
    """The delays that would be seen in four years of settlements, from eight of diagnoses."""
    diagnosed = rng.integers(0, 2922, len(days))
    shortest, longest = np.maximum(1461 - diagnosed, 1), 2921 - diagnosed
    seen = (shortest <= days) & (days <= longest)
    return days[seen], shortest[seen], longest[seen]


def coverage(seeds, line):
    """Over samples of 10,000 claims: how often the limits cover the truth, and how often one year alone converges."""
    rows = []
    for seed in range(seeds):
        claims = simulate_claims(seed, 10_500, STAGGERED, line=line)[0]
        sample = usable(claims.sample(10_000, random_state=seed))
        fit = fitted(sample)
        assert fit.converged, fit.message
        row = fit_row(Subset("all", fit, np.nan), True)
        covered = {
            name: row[f"{name}_lower"] <= truth <= row[f"{name}_upper"]
            for name, truth in zip(("alpha", "lambda", "gamma"), WP58, strict=True)
        }
        one_year = fitted(within(sample[sample["year"] == 2006], 2006, 2006))
        rows.append(
            covered
            | {"one_year_converged": one_year.converged, "rejected": p_value(Seen.of(sample), fit.delay, 3) < 0.05}
        )
    return pd.DataFrame(rows).mean()


def test_limits_cover_the_truth():
    shares = coverage(12, line=True)
    assert (shares[["alpha", "lambda", "gamma"]] >= 0.75).all()
    assert shares["one_year_converged"] == 1


@pytest.mark.slow
@pytest.mark.parametrize(("seeds", "line"), [(200, True), (600, False)], ids=["straight_tail", "burr_tail"])
def test_limits_cover_the_truth_over_hundreds_of_samples(seeds, line):
    shares = coverage(seeds, line)
    print(shares.to_dict())
    assert shares[["alpha", "lambda", "gamma"]].between(0.91, 0.99).all()
    assert shares["one_year_converged"] == 1
    assert shares["rejected"] <= 0.09


@pytest.mark.parametrize("shares", [(0.4, 0.4, 1, 1), (0.1, 0.9, 0.9, 0.9), (0.6, 0.7, 0.8, 0.9)], ids=str)
def test_a_changing_share_of_dated_claims_does_not_lengthen_the_fit(shares):
    claims = simulate_claims(4, 40_000, [(2003, 2006)], undated=lambda c: 1 - np.array(shares)[c["year"] - 2003])[0]
    fit = fitted(usable(claims))
    assert abs(mean_days(fit.delay) - mean_days(Delay.burr(*WP58))) < 2.5 * fit.error(mean_days) < 8


def test_agrees_with_a_plain_likelihood_in_scipy():
    rng = np.random.default_rng(1)
    days, shortest, longest = truncated(rng, burr_days(rng, 3000))
    fit = fit_delay(days, shortest, longest)
    days, shortest, longest = (each[days < 1095] for each in (days, shortest, np.minimum(longest, 1094)))

    def cost(logs):
        scale, alpha, gamma = np.exp(logs)
        low, high, first, last = stats.burr12.cdf(
            [days - 0.5, days + 0.5, shortest - 0.5, longest + 0.5], gamma, alpha, scale=scale
        )
        return -np.log((high - low) / (last - first)).sum()

    best = optimize.minimize(cost, np.log([100, 1, 2]), method="Nelder-Mead", options={"xatol": 1e-6, "fatol": 1e-8})
    assert fit.delay.parameters == pytest.approx(np.exp(best.x), rel=1e-3)
    assert fit.log_likelihood == pytest.approx(-best.fun, abs=1e-4)
    steps = 1e-3 * np.eye(3)
    curvature = [
        [sum(s * t * cost(best.x + s * a + t * b) for s in (1, -1) for t in (1, -1)) / 4e-6 for a in steps]
        for b in steps
    ]
    assert np.sqrt(np.diag(fit.covariance)) == pytest.approx(np.sqrt(np.diag(np.linalg.inv(curvature))), rel=0.1)


def test_short_delays_are_not_biased_by_whole_days_or_by_dropping_the_same_day():
    days = burr_days(np.random.default_rng(2), 200_000, (1.2, 6.0, 1.3))
    assert (days == 0).mean() > 0.05
    assert fit_delay(days[days > 0]).delay.parameters == pytest.approx((6 ** (1 / 1.3), 1.2, 1.3), rel=0.03)


@pytest.mark.parametrize(
    ("model", "draw"),
    [
        ("lognormal", lambda rng: rng.lognormal(4.6, 0.9, 20_000)),
        ("burr", lambda rng: burr_days(rng, 20_000)),
        ("gb2", lambda rng: 150 * (rng.gamma(0.3, size=20_000) / rng.gamma(0.5, size=20_000)) ** (1 / 4)),
    ],
)
def test_aic_finds_the_true_model(model, draw):
    rng = np.random.default_rng(3)
    sample = truncated(rng, np.rint(draw(rng)))
    fits = [fit_delay(*sample, model=each) for each in ("burr", "lognormal", "gb2")]
    assert min((fit for fit in fits if fit.converged), key=lambda fit: fit.aic).model == model


def test_a_light_tail_is_fitted_at_the_limit_of_alpha():
    rng = np.random.default_rng(4)
    fit = fit_delay(*truncated(rng, rng.integers(1, 200, 3000)))
    assert "alpha ran to its upper limit" in fit.message
    assert mean_days(fit.delay) == pytest.approx(100, abs=5)
    assert "alpha_error" not in fit_row(Subset("all", fit, np.nan), True)


@pytest.mark.parametrize(
    ("days", "longest", "reason"),
    [
        (np.arange(1, 20), None, "min_claims is 50"),
        (np.full(500, 30), None, "too few different values"),
        (np.arange(1, 501), np.arange(1, 501), "likelihood|maximum"),
    ],
)
def test_a_failed_fit_says_why(days, longest, reason):
    fit = fit_delay(days, 1, longest)
    assert not fit.converged
    with pytest.raises(NotEnoughData, match=reason):
        fit.distribution()


def test_a_delay_outside_its_limits_is_refused():
    with pytest.raises(QuadError, match="within its own limits"):
        fit_delay([10, 400], 1, 365)


def test_a_tail_that_could_not_be_seen_is_flagged():
    days = burr_days(np.random.default_rng(5), 3000)
    days = days[days > 0]
    assert fit_delay(days).tail_identified
    assert not fit_delay(days[days <= 150], 1, 150).tail_identified


def test_scenarios_follow_table_2_1_of_working_paper_58():
    alpha, lambda_, gamma = WP58
    # The published half-widths, as standard errors of log α, log λ and log γ.
    errors = np.array([0.0731 / alpha, 3685 / lambda_, 0.0698 / gamma]) / 1.96
    correlation = np.array([[1, -0.5, -0.8], [-0.5, 1, 0.9], [-0.8, 0.9, 1]])
    to_logs = np.array([[0, 1 / gamma, -np.log(lambda_) / gamma], [1, 0, 0], [0, 0, 1]])
    covariance = to_logs @ (correlation * np.outer(errors, errors)) @ to_logs.T
    found = corners(DelayFit("burr", 1, None, Delay.burr(*WP58), covariance))
    published = {
        "short": (0.9139, 11596, 2.1665),
        "mid_short": (0.9139, 18966, 2.1665),
        "mid_long": (0.7676, 11596, 2.0269),
        "long": (0.7676, 18966, 2.0269),
    }
    for name, parameters in published.items():
        assert found[name].median_days == pytest.approx(Delay.burr(*parameters).median_days, rel=0.025)


@pytest.mark.parametrize(("model", "size"), [("burr", 200), ("burr", 6000), ("lognormal", 600), ("gb2", 20_000)])
def test_scenarios_are_in_order_and_their_errors_add_up(model, size):
    for seed in range(3):
        rng = np.random.default_rng(seed)
        fit = fit_delay(*truncated(rng, burr_days(rng, size)), model=model)
        means = {name: mean_days(delay) for name, delay in scenarios(fit).items()}
        assert [means[name] for name in ORDER] == sorted(means[name] for name in ORDER)
        moves = [mean - means["central"] for name, mean in means.items() if name.startswith("error_")]
        assert np.linalg.norm(moves) == pytest.approx(fit.error(mean_days), rel=0.12)
