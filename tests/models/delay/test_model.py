"""The delay model and what is built on it, against simulated truth. `benchmarks/delay_study.py` is the full study."""

import numpy as np
import pandas as pd
import pytest
from scipy import sparse, stats
from support.claims import develop, simulate_claims
from support.delay_scores import Investigation
from support.delay_worlds import WORLDS, Book, World, delay_marts, sent

from quadrennium.models.delay.chances import burr
from quadrennium.models.delay.likelihood import Regression, Seen
from quadrennium.models.delay.model import DelayModel
from quadrennium.models.delay.settings import DelaySettings
from quadrennium.models.development.analysis import develop_claims

pytestmark = pytest.mark.filterwarnings("error")
BOOK = Book()


def claims_of(world, seed=0):
    rng = np.random.default_rng(seed)
    return sent(BOOK.diagnoses(world, rng), world, rng)


@pytest.fixture(scope="module")
def varied():
    return Investigation(BOOK, WORLDS["all five"], 0)


def test_the_likelihood_is_scipys_burr_and_its_slopes_are_right():
    sample = pd.DataFrame({"delay_days": [3, 90, 700], "shortest_days": [1, 30, 400], "longest_days": [50, 900, 1094]})
    # The last claim has either of two causes.
    design = sparse.csr_array([[0.0], [1], [0], [1]])
    likelihood = Regression(
        burr, Seen.of(sample.assign(weight=1)), design, np.array([0, 1, 2, 2]), np.array([1, 1, 0.3, 0.7])
    )
    usual, slow = (stats.burr12(c=2, d=0.8, scale=scale).cdf for scale in (100, 300))
    curves = [usual, slow, lambda days: 0.3 * usual(days) + 0.7 * slow(days)]
    expected = sum(
        np.log((cdf(days + 0.5) - cdf(days - 0.5)) / (cdf(longest + 0.5) - cdf(shortest - 0.5)))
        for cdf, (days, shortest, longest) in zip(curves, sample.to_numpy(), strict=True)
    )
    assert likelihood.at(np.log([100, 0.8, 2, 1, 1, 3])).log_likelihood == pytest.approx(expected)
    bent = np.log([100, 0.8, 2, 1.2, 0.9, 3])
    heights = [[likelihood.at(bent + move).log_likelihood for move in (step, -step)] for step in 1e-6 * np.eye(6)]
    assert likelihood.at(bent).score == pytest.approx(np.array(heights) @ [1, -1] / 2e-6, abs=1e-5)


def test_every_term_is_recovered_though_one_office_gives_no_causes(varied):
    terms = varied.delay["delay_terms"]
    assert set(terms.loc[terms["in_use"], "factor"]) == {"office", "cause", "duration", "year"}
    ratio = terms.set_index("level")["delay_ratio"]
    pairs = {("A", "D"): 2, ("B", "D"): 0.5, ("C", "D"): 1, ("death", "cancer"): 0.45, ("0", "1-3"): 1.5}
    for (level, other), true in (pairs | {("2006", "2003"): 1.1**3}).items():
        assert ratio[level] / ratio[other] == pytest.approx(true, rel=0.08)
    assert ratio["tpd"] / ratio["cancer"] == pytest.approx(4, rel=0.2)


def test_the_results_allow_for_them_where_the_chain_ladder_does_not(varied):
    errors = varied.errors()
    # Three Poisson errors of an office's claims, of those at duration 0, of deaths and of TPD.
    for basis in ("settled", "diagnosed"):
        assert max(abs(errors[f"{part}, {basis}"]) for part in ("office A", "office B", "duration 0")) < 0.06
    assert abs(errors["death, crude"]) < 0.06 and abs(errors["tpd, crude"]) < 0.15
    assert errors["chain ladder"] < -0.08 < errors["reserve"] < 0.08
    assert errors["reserve covered"] and not errors["run-off misses"]


def test_the_mix_of_causes_is_that_of_claims_diagnosed_and_not_of_those_settled(varied):
    mix = varied.delay["delay_cause_mix"].query("benefit_type == 'accelerated' and sex == 'male' and cause == 'tpd'")
    known = varied.claims.query("cause != 'unknown'")
    assert mix["share"].mean() / (known["cause"] == "tpd").mean() == pytest.approx(1.25, abs=0.1)
    stand_alone = varied.model.curve("A", "stand_alone", "male", year=2005, age=40, duration=2)
    assert stand_alone.shares[varied.model.causes.index("death")] == 0
    assert sum(stand_alone.shares) == pytest.approx(1)


def test_a_trend_stops_where_the_claims_do(varied):
    def curve(year, office="A"):
        return varied.model.curve(office, "accelerated", "male", year=year, age=40, duration=2)

    assert curve(1990) == curve(2002) != curve(2003)
    assert curve(2030) == curve(2006) != curve(2005)
    fast, unknown, slow = (curve(2005, office).settled()[100] for office in ("B", "An office with no claims", "A"))
    assert fast > unknown > slow


@pytest.mark.parametrize("world", ["one delay", "gamma delay", "undated are fast", "thin"])
def test_no_term_is_chosen_where_there_is_one_delay(world):
    marts = delay_marts(claims_of(WORLDS[world]), DelaySettings())
    assert "delay_shapes" not in marts
    assert (marts["delay_terms"]["delay_ratio"] == 1).all()


@pytest.mark.parametrize("world", ["undated are fast", "undated are slow"])
def test_the_truth_lies_between_the_scenarios_for_undated_claims(world):
    errors = Investigation(BOOK, WORLDS[world], 0).errors()
    assert errors["duration 0, undated_faster"] < 0 < errors["duration 0, undated_slower"]
    assert abs(errors["reserve"]) > 0.1 and errors["reserve covered"]


def test_an_office_with_no_dated_claims_has_limits_that_take_in_the_truth():
    errors = Investigation(BOOK, WORLDS["slow office undated"], 0).errors()
    assert errors["office A, settled"] < -0.06
    assert errors["office A covered"] and not errors["office A called"]


@pytest.mark.parametrize(("varies_by", "seriousness"), [((), "high"), (("year",), "medium")])
def test_a_run_off_that_misses_is_noted(varies_by, seriousness):
    claims = claims_of(World((lambda claims: np.where(claims["time"] >= 2005, 1.5, 1),), claims=8000))
    delay = delay_marts(claims, DelaySettings(varies_by=varies_by))
    result = develop_claims(claims, delay, first_year=2003, last_year=2006)
    assert [note.seriousness for note in result.notes if note.topic == "run-off"] == [seriousness]
    totals = result.marts["unsettled_totals"].iloc[0]
    assert (totals["reserve"] == pytest.approx(totals["chain_ladder_reserve"])) == (not varies_by)
    assert ("error_year" in DelayModel(delay).scenarios) == bool(varies_by)


def test_a_window_may_start_and_end_on_any_day():
    claims, truth = simulate_claims(4, 20_000, [(2003, 2006)] * 2, undated=0.35)
    first, last = pd.Timestamp("2003-07-01"), pd.Timestamp("2006-04-30")
    claims = claims[claims["settlement_date"].between(first, last)].assign(window_first_day=first, window_last_day=last)
    result = develop(claims)
    true = truth.loc[truth["diagnosis_date"].between(first, last), "diagnosis_date"].dt.year.value_counts().sort_index()
    ultimate = result.marts["unsettled_claims"].query("basis == 'ibns' and measure == 'lives'")["ultimate"]
    assert (np.abs(ultimate.to_numpy() / true.to_numpy() - 1) < [0.04, 0.02, 0.03, 0.12]).all()
    assert set(result.marts["triangles"]["origin_date"].dt.year) == {2004, 2005}
