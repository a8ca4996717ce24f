"""A delay kept from one set of simulated claims, and used on another."""

import numpy as np
import pandas as pd
import pytest
from support.claims import STAGGERED, dictionary, simulate_claims

from quadrennium.models.analysis import Analysis, Note
from quadrennium.models.delay.analysis import analyse_delays
from quadrennium.models.delay.fixed import FITTED_MARTS, keep_delays
from quadrennium.models.delay.settings import DelaySettings
from quadrennium.models.errors import QuadError

pytestmark = pytest.mark.filterwarnings("error")
FIXED = DelaySettings(fixed_from="releases/earlier")


def slow_office(claims):
    return np.where(claims["office"] == "Office B", 1.5, 1)


def released(**world):
    fitted = analyse_delays(simulate_claims(1, 20_000, **world)[0])
    return Analysis({name: frame for name, frame in fitted.marts.items() if name in FITTED_MARTS})


@pytest.fixture(scope="module")
def release():
    return released()


def kept(release, seed=2, settings=FIXED, **world):
    return keep_delays(simulate_claims(seed, 8_000, **world)[0], release, settings)


def test_the_fit_is_the_releases_and_the_sample_is_of_todays_claims(release):
    claims = simulate_claims(2, 8_000)[0]
    result, afresh = keep_delays(claims, release, FIXED), analyse_delays(claims)
    assert result.marts.keys() == (afresh.marts.keys() - set(FITTED_MARTS)) | release.marts.keys()
    assert {name: list(frame) for name, frame in result.marts.items()}.items() <= dictionary("delay")[0].items()
    for name in release.marts:
        pd.testing.assert_frame_equal(result.marts[name], release.marts[name])
    pd.testing.assert_frame_equal(result.marts["delay_sample"], afresh.marts["delay_sample"])


@pytest.mark.parametrize("seed", range(2, 8))
def test_claims_from_the_same_world_raise_no_alarm(release, seed):
    assert kept(release, seed).notes == []


@pytest.mark.parametrize(("stretch", "pace", "effect"), [(1.3, "longer", "too low"), (0.75, "less time", "too high")])
def test_claims_that_have_drifted_are_reported_with_the_direction(release, stretch, pace, effect):
    [note] = [note for note in kept(release, stretch=lambda _: stretch).notes if note.office is None]
    assert note.seriousness == "high"
    assert f"take {pace}" in note.message
    assert effect in note.message


def test_one_office_that_has_drifted_is_named(release):
    assert [note.office for note in kept(release, stretch=slow_office).notes if note.office] == ["Office B"]


def test_an_office_that_was_always_slow_has_not_drifted_and_a_new_one_is_noted():
    release = released(stretch=slow_office)
    assert kept(release, stretch=slow_office).notes == []
    notes = kept(release, stretch=slow_office, windows=[*STAGGERED, STAGGERED[0]]).notes
    assert [note.office for note in notes if "no term" in note.message] == [f"Office {chr(65 + len(STAGGERED))}"]


def test_too_few_dated_claims_leave_the_delay_unchecked_and_say_so(release):
    assert any("is not checked" in note.message for note in kept(release, undated=1.0).notes)


def test_settings_that_cannot_be_followed_and_the_releases_doubts_are_noted(release):
    doubted = Analysis(release.marts, [Note("delay", "It fits badly.", seriousness="high"), Note("delay", "Trifle.")])
    result = kept(doubted, settings=FIXED.model_copy(update={"model": "lognormal"}))
    said = [note.message for note in result.notes]
    assert len(said) == 2
    assert "model under [delay] is not followed" in said[0]
    assert said[1].endswith("It fits badly.")


def test_it_cannot_be_both_fixed_and_given_or_fitted():
    with pytest.raises((QuadError, ValueError), match="takes the place of"):
        DelaySettings(fixed_from="releases/earlier", alpha=1, lambda_=100, gamma=1)
    with pytest.raises(QuadError, match="fixed_from"):
        analyse_delays(simulate_claims(2, 500)[0], FIXED)
