import numpy as np
import pandas as pd
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from support.graduation import TRUTHS, grouped_cells, known_at_once

from quadrennium.models.graduation.analysis import graduate_experience
from quadrennium.models.graduation.settings import GraduationSettings

NON_SMOKERS, SMOKERS = TRUTHS["male", "non_smoker"], TRUTHS["male", "smoker"]


def graduated(non_smokers=NON_SMOKERS.mu, smokers=SMOKERS.mu, reference=None, ages=(25, 65), **options):
    cells = pd.concat(
        grouped_cells(seed, mu, 1e4, ages).assign(smoker=smoker, cause="unknown")
        for seed, (smoker, mu) in enumerate({"non_smoker": non_smokers, "smoker": smokers}.items())
    )
    if reference:
        options["reference"] = "tables/population.csv"
    options = {"formula": "gompertz", "ages": (30, 60)} | options
    analysis = graduate_experience(known_at_once(cells, reference=reference), GraduationSettings(**options))
    return analysis.marts, " ".join(note.message for note in analysis.notes)


def ultimate(marts, column="q"):
    return marts["rates"].groupby(["age", "smoker"])[column].last().unstack()


def population(cells):
    return 0.2 * np.exp(0.07 * (cells["age"].to_numpy() - 85))


def test_old_ages_head_for_the_target_and_smokers_converge():
    marts, notes = graduated(reference=population, target_percent=70)
    q, mu = ultimate(marts), ultimate(marts, "mu")
    assert q.loc[85].mean() == pytest.approx(0.7 * 0.2, rel=0.02)
    ratio = mu["smoker"] / mu["non_smoker"]
    assert ratio[61] > ratio[85] > ratio[100] > ratio[110] == pytest.approx(1)
    assert q.loc[110].tolist() == [1, 1]
    assert (q.loc[109] > 0.9).all()
    assert "assumed" not in notes


def test_a_reference_with_smoker_rates_is_followed():
    marts, _ = graduated(reference=lambda cells: population(cells) * np.where(cells["smoker"] == "smoker", 1, 0.5))
    assert ultimate(marts).loc[85].tolist() == pytest.approx([0.1, 0.2], rel=0.01)


@pytest.mark.parametrize(
    ("reference", "words"),
    [
        (None, "no reference table was given"),
        (lambda cells: population(cells.assign(age=cells["age"].clip(upper=60))), "the reference has no rate"),
        (lambda cells: population(cells) / 1000, "too low"),
    ],
)
def test_a_missing_or_useless_target_is_reported(reference, words):
    marts, notes = graduated(reference=reference)
    assert words in notes
    assert (ultimate(marts).diff().iloc[1:] > 0).all().all()


def test_the_ends_bend_towards_their_claims():
    def bent(age, duration):
        return NON_SMOKERS.mu(age + 0.7 * np.maximum(35 - age, 0) - 0.4 * np.maximum(age - 56, 0), duration)

    marts, _ = graduated(bent, ages=(22, 64), groups={"non_smoker": {"ages": (35, 55)}})
    fit = marts["graduation_fit"].query("smoker == 'non_smoker' and extrapolated")
    ends = fit.groupby(fit["age"] > 45)[["claims", "expected_claims"]].sum()
    assert (ends["claims"] / ends["expected_claims"]).to_numpy() == pytest.approx(1, abs=0.02)


def test_smokers_are_raised_where_their_curve_crosses_and_the_reader_is_told():
    marts, notes = graduated(smokers=lambda age, duration: NON_SMOKERS.mu(age, duration) * np.exp(0.03 * (age - 40)))
    mu = ultimate(marts, "mu")
    assert mu.loc[31, "smoker"] == mu.loc[31, "non_smoker"]
    assert "male smokers were raised" in notes


def test_extended_non_smoker_rates_give_way_to_graduated_smoker_rates():
    marts, notes = graduated(
        smokers=lambda age, duration: 1.8 * NON_SMOKERS.mu(age, duration) * np.exp(-0.04 * (age - 40)),
        groups={"non_smoker": {"ages": (30, 45)}},
    )
    fitted = marts["graduation_routes"].query("route == 'likelihood'")
    assert marts["rates"].query("not extrapolated")["mu"].to_numpy() == pytest.approx(fitted["mu"].to_numpy())
    assert ultimate(marts).eval("smoker >= non_smoker").all()
    assert "raised" not in notes


@st.composite
def groups(draw):
    factors = np.array([*draw(st.lists(st.floats(0.3, 1.4), min_size=5, max_size=5)), 1])
    level, slope, bend = draw(st.floats(0.0005, 0.01)), draw(st.floats(-0.02, 0.12)), draw(st.floats(-0.001, 0.001))
    first = draw(st.integers(14, 60))
    ages = first, first + draw(st.integers(10, 42))

    def mu(age, duration):
        return np.minimum(level * np.exp(slope * (age - 45) + bend * (age - 45) ** 2), 0.5) * factors[duration]

    claims = draw(st.sampled_from([300, 60, 5000]))
    durations = draw(st.sampled_from([6, 3, 1]))
    life_years = claims / durations / mu(np.arange(ages[0], ages[1] + 1), 5).sum()
    return grouped_cells(draw(st.integers(0, 99)), mu, life_years, ages, durations)


def check_constraints(non_smokers, smokers, route, basis, target):
    cells = pd.concat([non_smokers.assign(smoker="non_smoker"), smokers.assign(smoker="smoker")])
    reference = target and (lambda cells: target * population(cells))
    data = known_at_once(cells, age_basis=basis, reference=reference)
    analysis = graduate_experience(data, GraduationSettings(route=route, minimum_claims=20))
    rates = analysis.marts["rates"]
    assert ((rates["mu"] > 0) & (rates["q"] > 0) & (rates["q"] <= 1) & np.isfinite(rates["mu"])).all()
    assert rates[~rates["extrapolated"]].eval("lower < mu < upper").all()
    assert (rates.groupby(["smoker", "cause", "age"])[["mu", "q"]].diff().dropna() >= 0).all().all()

    surfaces = {}
    for smoker, table in rates.query("cause == 'all'").groupby("smoker"):
        surface = table.pivot(index="age", columns="duration", values="mu").bfill(axis=1)
        surfaces[smoker] = surface.reindex(columns=range(6)).ffill(axis=1)
        steps = np.log(surfaces[smoker][5]).diff()
        first, last = table.loc[~table["extrapolated"], "age"].agg(["min", "max"])
        assert table["q"].iloc[-1] == 1
        # A jump would be a step at a join that is much larger than those on both sides of it.
        spikes = steps.abs() - pd.concat([steps.shift(1), steps.shift(-1)], axis=1).abs().max(axis=1)
        assert not (spikes.loc[first - 1 : first] > 0.05).any()
        assert not (spikes.loc[last + 2 : last + 3] > 0.05).any()
    if len(surfaces) == 2:
        assert (surfaces["smoker"] >= surfaces["non_smoker"]).all().all()


# Shrinking a failure would take minutes.
REPEATABLE = settings(deadline=None, derandomize=True, database=None, phases=[Phase.generate])
CASES = (
    groups(),
    groups(),
    st.sampled_from(["likelihood", "diagnosed", "settled"]),
    st.sampled_from(["last", "nearest"]),
    st.sampled_from([None, 0.3, 2.0]),
)


@settings(REPEATABLE, max_examples=12)
@given(*CASES)
def test_the_constraints_hold(non_smokers, smokers, route, basis, target):
    check_constraints(non_smokers, smokers, route, basis, target)


@pytest.mark.slow
@settings(REPEATABLE, max_examples=300)
@given(*CASES)
def test_the_constraints_hold_at_length(non_smokers, smokers, route, basis, target):
    check_constraints(non_smokers, smokers, route, basis, target)
