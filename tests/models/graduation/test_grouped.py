import doctest

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy.integrate import quad
from support.graduation import TRUTHS, grouped_cells

from quadrennium.models.errors import NotEnoughData, QuadError
from quadrennium.models.graduation import grouped
from quadrennium.models.graduation.grouped import graduate

TRUTH = TRUTHS["male", "non_smoker"]


def cells_for(seed, mu=TRUTH.mu, **more):
    return grouped_cells(seed, mu, **more).rename(columns={"life_years": "exposure"})


def test_the_docstring_example_runs():
    result = doctest.testmod(grouped)
    assert result.attempted and not result.failed


@pytest.mark.parametrize(("basis", "centre"), [("last", 0.5), ("nearest", 0.0)])
def test_rates_and_intervals_agree_with_a_poisson_glm(basis, centre):
    def design(age, duration):
        return np.column_stack([np.ones(len(age)), age, age**2, duration == 0, duration == 1]).astype(float)

    cells = cells_for(1)
    model = sm.GLM(
        cells["claims"],
        design(cells["age"] + centre, cells["duration"]),
        sm.families.Poisson(),
        exposure=cells["exposure"],
    ).fit()
    result = graduate(cells, age_basis=basis, formula="GM(0,3)", ages=(25, 65), select_period=2)
    rates = result.to_frame()
    at = design(rates["age"], rates["duration"])
    error = np.sqrt(result.dispersion * np.sum(at @ model.cov_params().to_numpy() * at, axis=1))
    assert rates["mu"].to_numpy() == pytest.approx(np.exp(at @ model.params), rel=1e-5)
    assert rates["upper"].to_numpy() == pytest.approx(np.exp(at @ model.params + 1.959964 * error), rel=1e-5)
    assert rates["lower"].to_numpy() == pytest.approx(np.exp(at @ model.params - 1.959964 * error), rel=1e-5)
    assert result.choices.query("chosen and choice == 'select_period'")["deviance"].item() == pytest.approx(
        model.deviance
    )


def test_q_integrates_mu_and_makeham_is_recovered_from_exact_claims():
    def mu(age):
        return 0.0008 + 0.00002 * 1.11**age

    ages = np.arange(20, 80)
    cells = pd.DataFrame({"age": ages, "exposure": 1e6, "claims": 1e6 * mu(ages + 0.5)})
    result = graduate(cells, ages=(20, 79))
    assert result.formula == "GM(1,2)"
    assert result.to_frame()["mu"].to_numpy() == pytest.approx(mu(ages), rel=1e-5)
    assert result.to_frame()["q"].to_numpy() == pytest.approx(
        [-np.expm1(-quad(mu, x, x + 1)[0]) for x in ages], rel=1e-5
    )
    assert "Ultimate μ = 0.0008" in " ".join(result.notes).replace("0.00079999", "0.0008")


def test_age_groups_recover_the_force_where_exposure_rises_and_falls_steeply():
    ages = np.arange(20, 70)
    exposure, mu = 1e6 * np.exp(-(((ages - 38) / 11) ** 2) / 2), 0.0025 * np.exp(0.09 * (ages - 50))
    labels = [f"{age // 5 * 5}-{age // 5 * 5 + 4}" for age in ages]
    cells = pd.DataFrame({"age": labels, "exposure": exposure, "claims": exposure * mu * np.exp(0.045)})
    result = graduate(cells, ages=(20, 69))
    assert result.formula == "GM(0,2)"
    assert result.to_frame()["mu"].to_numpy() == pytest.approx(mu, rel=0.003)
    assert graduate(cells, ages=(22, 66)).ages == (25, 64)
    middles = graduate(cells.assign(age=ages // 5 * 5 + 2), ages=(20, 69))
    pd.testing.assert_frame_equal(middles.to_frame(), result.to_frame())


def test_an_extended_table_keeps_the_graduated_rates_and_closes():
    cells = cells_for(3, life_years=1e5)
    fitted, table = graduate(cells).to_frame(), graduate(cells, extend=(20, 110)).to_frame()
    assert table.loc[~table["extrapolated"], "mu"].tolist() == pytest.approx(fitted["mu"].tolist())
    ultimate = table[table["duration"] == table["duration"].max()]
    assert ultimate["age"].tolist() == list(range(20, 111))
    assert ultimate["q"].is_monotonic_increasing and ultimate["q"].iloc[-1] == 1
    assert table.loc[table["extrapolated"], "lower"].isna().all()


def test_gompertz_is_kept_unless_the_data_needs_more():
    chosen = [graduate(cells_for(seed, durations=1)).formula for seed in range(20)]
    assert chosen.count("GM(0,2)") >= 17
    curved = cells_for(0, lambda age, _: 0.003 * np.exp(0.09 * (age - 45) - 0.001 * (age - 45) ** 2), life_years=2e5)
    result = graduate(curved)
    assert result.formula == "GM(0,3)"
    assert result.choices.set_index("option").loc["GM(0,2)", "reason"] == "higher AIC"


def test_thin_data_is_not_given_a_formula_with_many_parameters():
    choices = graduate(cells_for(0, life_years=300)).choices.query("choice == 'formula'").set_index("option")
    assert choices.loc["GM(0,5)", "reason"] == "too few claims for so many parameters"
    assert graduate(cells_for(0, life_years=300), formula="GM(0,5)").formula == "GM(0,5)"


def test_the_select_period_is_found():
    result = graduate(cells_for(3, life_years=1e5))
    at_45 = result.to_frame().query("age == 45")["mu"].to_numpy()
    assert result.select_period == 3
    assert at_45 / at_45[-1] == pytest.approx([*TRUTH.factors, 1], abs=0.03)


def test_a_fall_with_duration_is_merged_away_and_reported():
    cells = cells_for(0, lambda age, duration: TRUTH.mu(age, 9) * np.array([0.5, 0.9, 0.7, 1, 1, 1])[duration])
    result = graduate(cells, select_period=3)
    mu = result.to_frame().query("age == 45")["mu"].to_numpy()
    assert mu[1] == mu[2] == pytest.approx(0.8 * mu[3], rel=0.05)
    assert any("durations 1-2 merged" in note for note in result.notes)
    assert any("fall with duration" in note for note in result.notes)
    assert (result.to_frame().eval("lower < mu < upper")).all()
    free = graduate(cells, select_period=3, merge_durations=False).to_frame().query("age == 45")["mu"].to_numpy()
    assert free[1] > 1.2 * free[2]


def test_durations_are_merged_on_request():
    result = graduate(cells_for(3, life_years=1e5), select_period=3, merge_durations=[(0, 1)])
    mu = result.to_frame().query("age == 45")["mu"].to_numpy()
    assert mu[0] == mu[1] == pytest.approx((0.56 + 0.82) / 2 * mu[3], rel=0.03)


def test_overdispersion_widens_the_intervals():
    cells = cells_for(5, life_years=1e4, durations=4)
    # Every life holds three policies: three times the counts, and no more information.
    tripled = cells.assign(claims=3 * cells["claims"], exposure=3 * cells["exposure"])
    once, thrice = (graduate(each, formula="gompertz", ages=(30, 60), select_period=3) for each in (cells, tripled))
    assert thrice.dispersion == pytest.approx(3, rel=0.25)
    widths = [np.log(each.to_frame().eval("upper / lower")).mean() for each in (once, thrice)]
    assert widths[1] == pytest.approx(widths[0], rel=0.12)
    assert not thrice.tests.set_index("test").loc["chi_square", "passed"]


def test_a_claim_without_exposure_is_counted_next_door():
    cells = cells_for(2, durations=1)
    cells.loc[cells["age"] == 40, "exposure"] = 0
    moved = cells.copy()
    moved.loc[moved["age"] == 39, "claims"] += moved.loc[moved["age"] == 40, "claims"].item()
    result = graduate(cells, formula="gompertz")
    pd.testing.assert_frame_equal(result.to_frame(), graduate(moved[moved["age"] != 40], formula="gompertz").to_frame())
    assert any("no exposure" in note for note in result.notes)


def test_split_and_shuffled_rows_and_text_numbers_change_nothing():
    cells = cells_for(4)
    halves = pd.concat([cells.assign(claims=cells["claims"] / 2, exposure=cells["exposure"] / 2)] * 2)
    shuffled = halves.sample(frac=1, random_state=0).astype(str)
    pd.testing.assert_frame_equal(graduate(shuffled).to_frame(), graduate(cells).to_frame())


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda cells: cells.drop(columns="exposure"), {}, "No column exposure"),
        (lambda cells: cells.assign(claims=-1), {}, "row 1: claims is '-1'"),
        (lambda cells: cells.assign(age=cells["age"] + 0.5), {}, "age is '25.5'.*whole number"),
        (lambda cells: cells.assign(exposure=cells["exposure"].where(cells.index != 2)), {}, "row 3: exposure"),
        (lambda cells: cells.assign(duration="5+"), {}, "duration is '5\\+'"),
        (lambda cells: cells, {"formula": "weibull"}, "formula: use"),
        (lambda cells: cells, {"ages": (60, 30)}, "ages: give the youngest"),
        (lambda cells: cells, {"extend": (0, 110)}, "from 18 to 110"),
        (lambda cells: cells.head(2).assign(age=["30-35", "35-40"]), {}, "overlap"),
        (lambda cells: cells.head(5).assign(age=[30, 35, 40, 50, 55]), {}, "further apart"),
        (lambda cells: cells, {"age_basis": "next"}, "age basis"),
        (lambda cells: cells.drop(columns="duration"), {"select_period": 2}, "no duration above 0"),
    ],
)
def test_bad_input_says_what_is_wrong(change, options, message):
    with pytest.raises(QuadError, match=message):
        graduate(change(cells_for(0)), **options)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda cells: cells.head(0), "no rows"),
        (lambda cells: cells.assign(claims=0), "no claims"),
        (lambda cells: cells.assign(exposure=0), "no exposure"),
        (lambda cells: cells.query("age < 27"), "fewer than three"),
        (lambda cells: cells.assign(claims=(cells.index % 50 == 0) * 1), "5 claims"),
    ],
)
def test_thin_data_gives_no_rates(change, message):
    with pytest.raises(NotEnoughData, match=message):
        graduate(change(cells_for(0)))
