"""The flexible curve, against distributions that SciPy draws."""

import duckdb
import numpy as np
import pytest
from scipy import stats
from support.claims import burr_days, simulate_claims

from quadrennium.models.analysis import Analysis
from quadrennium.models.delay.analysis import analyse_delays
from quadrennium.models.delay.fit import fit_delay
from quadrennium.models.delay.fixed import FITTED_MARTS, keep_delays
from quadrennium.models.delay.model import DelayModel
from quadrennium.models.delay.scenarios import mean_days, scenarios
from quadrennium.models.delay.settings import DelaySettings

pytestmark = pytest.mark.filterwarnings("error")
SHAPES = {
    "a wait": stats.gamma(2, loc=180, scale=90),
    "quick with a long tail": stats.truncweibull_min(0.5, 0, 60, scale=40),
    "two humps": stats.Mixture([stats.Normal(mu=40, sigma=10), stats.Normal(mu=1300, sigma=200)], weights=[0.8, 0.2]),
}


def fitted(shape, size, seed=0):
    """To four years of settlements, from twelve of diagnoses that grow steadily."""
    rng = np.random.default_rng(seed)
    days = np.rint(draw(shape, rng, size))
    longest = np.floor(rng.exponential(1500, size))
    shortest = np.maximum(longest - 1460, 1)
    seen = (shortest <= days) & (days <= longest)
    return fit_delay(days[seen], shortest[seen], longest[seen], model="flexible")


def draw(shape, rng, size):
    return (getattr(shape, "ppf", None) or shape.icdf)(rng.random(size))


@pytest.mark.parametrize("name", SHAPES)
def test_it_finds_any_shape_from_truncated_delays(name):
    days, shape = np.arange(1, 2555), SHAPES[name]
    delay = fitted(shape, 30_000).delay
    # Delays of 0 days are not seen, so each is given that it is longer.
    found, true = (
        np.diff([np.full(len(days), cdf(0.5)), cdf(days + 0.5)], axis=0) / (1 - cdf(0.5))
        for cdf in (delay.cdf, shape.cdf)
    )
    assert np.abs(found - true).max() < 0.02
    assert delay.stretched(0.5).cdf([150, 2555]) == pytest.approx(delay.cdf([300, 2555]), abs=0.01)


def test_its_error_is_that_of_repeated_samples_and_its_scenarios_carry_it():
    fits = [fitted(SHAPES["a wait"], 1500, seed) for seed in range(30)]
    errors = [fit.error(mean_days) for fit in fits]
    assert np.std([mean_days(fit.delay) for fit in fits]) == pytest.approx(np.mean(errors), rel=0.3)
    means = {name: mean_days(delay) for name, delay in scenarios(fits[0]).items()}
    assert means["short"] < means["mid_short"] < means["central"] < means["mid_long"] < means["long"]
    moves = [mean - means["central"] for name, mean in means.items() if name.startswith("error_")]
    assert np.linalg.norm(moves) == pytest.approx(errors[0], rel=0.12)


@pytest.mark.parametrize("line", [True, False])
def test_it_does_not_displace_a_true_burr(line):
    for seed in range(3):
        basis = analyse_delays(simulate_claims(seed, 6000, line=line)[0], DelaySettings(varies_by=())).marts[
            "delay_basis"
        ]
        assert set(basis["model"]) == {"burr"}


def test_a_tail_that_the_late_claims_contradict_is_not_identified():
    days = burr_days(np.random.default_rng(0), 20_000)
    days = days[(days > 0) & (days < 1095)]
    late = np.random.default_rng(0).integers(1095, 2500, 40)
    assert fit_delay(days, 1, 1094).tail_identified
    assert not fit_delay(np.append(days, late), 1, 2500).tail_identified
    assert fit_delay(np.append(days, late), 1, 2500, model="flexible").tail_identified


def test_it_is_not_used_for_a_tail_that_could_not_be_seen():
    claims = simulate_claims(2, 5000, [(2006, 2006)], draw=lambda rng, size: rng.integers(1, 700, size))[0]
    result = analyse_delays(claims[claims["diagnosis_date"].dt.year == 2006])
    assert "flexible" not in set(result.marts["delay_basis"]["model"])
    assert any(note.seriousness != "low" for note in result.notes)


def test_it_survives_the_warehouse_and_may_be_fixed():
    claims = simulate_claims(3, 4000, draw=lambda rng, size: np.rint(draw(SHAPES["a wait"], rng, size)).astype(int))[0]
    marts = analyse_delays(claims).marts
    stored = {name: duckdb.from_df(marts[name]).df() for name in FITTED_MARTS if name in marts and len(marts[name])}
    kept = keep_delays(claims, Analysis(stored), DelaySettings(fixed_from="release"))
    one, other = (
        DelayModel(each).curve("Office A", "life", "male", year=2005, age=40, duration=1)
        for each in (marts, kept.marts)
    )
    assert one == other and one.delays[0].model == "flexible"
    assert not [note for note in kept.notes if note.seriousness != "low"]
