"""Known rates recovered from a simulated growing book, with the delay distribution estimated each time."""

from dataclasses import replace

import numpy as np
import pytest
from support.claimants import SEVERAL
from support.graduation import AC04_TRUTHS, CAUSE_SHARES, TRUTHS, Book, study, summarise, true_settings

from quadrennium.models.graduation.analysis import graduate_experience
from quadrennium.models.graduation.goodness import judge
from quadrennium.models.graduation.routes import Experience
from quadrennium.models.graduation.settings import GraduationSettings

KEY = "male", "non_smoker"
GROUP = ("accelerated", *KEY)


def one_group(claims, truths=TRUTHS, **more):
    return Book(claims, {"accelerated": 1.0}, {KEY: replace(truths[KEY], share=1)}, **more)


def test_one_large_group_quickly():
    results = study(one_group(17_000), range(25), {"likelihood": true_settings()})
    bias = results.groupby(["rates", "age"])["error"].mean().abs()
    assert bias.max() < 0.02
    assert 0.88 < results["covered"].mean() < 0.995


def test_the_default_bounds_cover_a_shape_that_no_formula_has():
    summary = summarise(study(one_group(6000, AC04_TRUTHS), range(25), {"default": GraduationSettings()}))
    assert summary["coverage"].between(0.91, 0.99).all()
    assert (summary["rms_error"] < 0.055).all()


def test_several_policies_on_a_life_do_not_fail_the_true_formula():
    book, failures = one_group(5000, policies=SEVERAL), {True: [], False: []}
    for seed in range(8):
        data = book.simulate(seed)
        for allowed, claims in ((True, data.claims), (False, data.claims.drop(columns="date_of_birth"))):
            fit = Experience(replace(data, claims=claims), true_settings()).graduate(GROUP, "likelihood").fit
            failures[allowed] += [not outcome.passed for outcome in judge(fit)[:3]]
    assert np.mean(failures[True]) < 0.2
    assert np.mean(failures[False]) > 0.8


def test_each_cause_is_graduated_under_its_own_delay():
    data = one_group(200_000, slowness={"death": 0.45, "tpd": 4}).simulate(0)
    # Nearly all deaths are dated, and few claims for disability.
    chance = data.claims["cause"].map({"tpd": 0.3}).fillna(1.0)
    data = replace(
        data,
        claims=data.claims.assign(dated=data.claims["dated"] & (np.random.default_rng(0).random(len(chance)) < chance)),
    )
    share = data.claims["dated"].mean()
    life_years = data.transitions.eval("dated_life_years + undated_life_years")
    flows = data.transitions.assign(dated_life_years=share * life_years, undated_life_years=(1 - share) * life_years)

    def errors(transitions):
        marts = graduate_experience(replace(data, transitions=transitions), GraduationSettings()).marts
        assert "graduation_sensitivities" not in marts
        rates = marts["rates"].query("cause != 'all' and 35 <= age <= 55 and duration in (0, 5)")
        true = TRUTHS[KEY].mu(rates["age"], rates["duration"]) * rates["cause"].map(CAUSE_SHARES)
        return (rates["mu"] / true - 1).groupby([rates["cause"], rates["duration"]]).mean().abs()

    own, pooled = errors(flows), errors(flows[flows["scenario"] == "central"])
    assert own["death"].max() < 0.03
    assert own["tpd"].max() < 0.07
    assert pooled["tpd", 0] > 0.3


@pytest.mark.slow
@pytest.mark.parametrize("truths", [TRUTHS, AC04_TRUTHS], ids=["Gompertz", "AC04"])
@pytest.mark.parametrize("claims", [17_000, 2_000])
def test_the_default_at_length(truths, claims):
    variants = {"default": GraduationSettings(), "aic": GraduationSettings(formula="aic")}
    summary = summarise(study(Book(claims, {"accelerated": 1.0}, truths), range(200), variants))
    assert summary.loc["default", "coverage"].between(0.93, 0.97).all()
    assert (summary.loc["default", "lowest_coverage"] >= 0.8).all()
    assert (summary.loc["default", "rms_error"] <= summary.loc["aic", "rms_error"]).all()


@pytest.mark.slow
def test_two_hundred_simulations():
    results = study(Book(17_000, {"accelerated": 1.0}), range(200), {"likelihood": true_settings()})
    rates = results.groupby(["duration", "group", "age"])[["error", "covered"]].mean()
    assert rates.loc[1:, "error"].abs().max() < 0.01
    assert rates.loc[0, "error"].abs().max() < 0.02
    assert rates["covered"].between(0.91, 0.99).all()
