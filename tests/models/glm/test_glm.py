import doctest
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats
from support.results import CMI_LEVELS, dictionary, glm_cells

from quadrennium.models.errors import QuadError
from quadrennium.models.glm import analysis as module
from quadrennium.models.glm.analysis import analyse_glm
from quadrennium.models.glm.settings import GlmSettings

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning:quadrennium")

LEVELS = {"office": 4, "sex": 2, "channel": 3, "band": 3, "year": 3}
EFFECTS = {"office": [1, 1.3, 0.8, 1.1], "band": [1, 1.1, 1.3], ("sex", "channel"): [[1, 1, 1], [1, 1.5, 0.8]]}


def small(seed=1, claims=4000, **options):
    return glm_cells(LEVELS, rows=600, claims=claims, seed=seed, **{"effects": EFFECTS, **options})


def analyse(cells, **settings):
    factors = [name for name in cells if name not in ("actual", "expected")]
    return analyse_glm(cells, factors, GlmSettings(**{"base_levels": {f: f"{f}0" for f in factors}, **settings}))


def table(analysis, model="main_effects"):
    rows = analysis.marts["glm_coefficients"].query("model == @model")
    office = rows["office"].where(rows["factor"].str.contains(":")) + ":"
    return rows.set_index(office.fillna("") + rows["level"])


def said(analysis):
    return " ".join(note.message for note in analysis.notes)


def plain_fit(cells, terms):
    """statsmodels on a dense matrix, with the first level of each factor as its base."""
    columns = {"all": np.ones(len(cells))}
    for term in terms:
        first, *rest = (pd.get_dummies(cells[name], drop_first=True, dtype=float) for name in term.split(":"))
        columns |= {f"{a}:{b}": first[a] * rest[0][b] for a in first for b in rest[0]} if rest else dict(first)
    matrix = pd.DataFrame(columns, index=cells.index)
    return sm.GLM(cells["actual"], matrix, sm.families.Poisson(), exposure=cells["expected"]).fit(tol=1e-11)


def assert_agrees(cells, analysis):
    for model in analysis.marts["glm_models"].itertuples():
        plain = plain_fit(cells, model.terms.split(" + ")[1:])
        ours = table(analysis, model.model).loc[plain.params.index]
        np.testing.assert_allclose(ours["estimate"], plain.params, atol=1e-6)
        np.testing.assert_allclose(ours["standard_error"], plain.bse, rtol=1e-5)
        np.testing.assert_allclose(ours["p_value"], plain.pvalues, atol=1e-4)
        np.testing.assert_allclose(ours[["lower", "upper"]], np.exp(plain.conf_int()), rtol=1e-5)
        assert (model.deviance, model.aic) == pytest.approx((plain.deviance, plain.aic), abs=1e-5)
        assert model.parameters == len(plain.params)


def test_the_example_runs_and_the_marts_match_the_dictionary():
    assert doctest.testmod(module).failed == 0
    columns, fields = dictionary("glm")
    assert {name: list(frame) for name, frame in analyse(small()).marts.items()} == columns
    assert {name for names in columns.values() for name in names} <= set(fields)


@pytest.mark.parametrize("spread", [1.0, 0.37])
def test_agrees_with_statsmodels_on_whole_and_fractional_claims(spread):
    cells = small()
    cells["actual"] *= spread
    assert_agrees(cells, analyse(cells))


def test_agrees_with_statsmodels_on_many_factors_and_named_interactions():
    cells = glm_cells(CMI_LEVELS, rows=4000, claims=8000, seed=2)
    pairs = [["duration_band", "office"], ["sex", "age_band"], ["product_type", "sales_channel"]]
    analysis = analyse(cells, stepwise=False, interactions=pairs)
    assert list(analysis.marts["glm_models"]["model"]) == ["main_effects", "specified"]
    assert_agrees(cells, analysis)


def test_analysis_of_deviance_is_the_likelihood_ratio():
    cells = small()
    full = plain_fit(cells, LEVELS)
    for row in analyse(cells).marts["glm_deviance"].query("model == 'main_effects'").itertuples():
        change = plain_fit(cells, [name for name in LEVELS if name != row.factor]).deviance - full.deviance
        assert row.degrees_of_freedom == LEVELS[row.factor] - 1
        assert row.deviance_change == pytest.approx(change, abs=1e-3)
        assert row.p_value == pytest.approx(stats.chi2.sf(change, row.degrees_of_freedom), abs=1e-3)


@pytest.mark.parametrize("seed", [1, 2, 3, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(4, 21))])
def test_stepwise_ends_where_a_search_that_fits_every_move_does(seed):
    cells, terms = small(seed), set(LEVELS)
    while True:
        moves = [":".join(pair) for pair in combinations(LEVELS, 2) if set(pair) <= terms]
        moves += [name for name in LEVELS if not any(name in term.split(":") for term in terms - {name})]
        best = min([terms, *(terms ^ {move} for move in moves)], key=lambda held: plain_fit(cells, held).aic)
        if best == terms:
            break
        terms = best
    assert "sex:channel" in terms
    assert set(analyse(cells).marts["glm_models"]["terms"].iloc[1].split(" + ")[1:]) == terms


@pytest.mark.parametrize("rows", [40_000, pytest.param(1_000_000, marks=pytest.mark.slow)])
def test_recovers_simulated_effects_from_sparse_cells(rows):
    effects = {"office": np.linspace(1, 1.4, 15), "sum_assured_band": np.array([1, 1.1, 1.1, 1.25])}
    cells = glm_cells(CMI_LEVELS, rows=rows, claims=17_000, seed=3, effects=effects)
    # Limits that hold all 17 effects at once with probability 99%.
    analysis = analyse(cells, confidence=1 - 0.01 / 17)
    for factor, truth in effects.items():
        found = table(analysis).loc[lambda rows, name=factor: rows["factor"] == name][1:]
        assert ((found["lower"] < truth[1:]) & (truth[1:] < found["upper"])).all()
    assert analysis.marts["glm_models"]["dispersion"].between(0.88, 1.12).all()
    assert analysis.marts["glm_residuals"]["residual"].std() == pytest.approx(1, abs=0.08)
    assert not analysis.notes


@pytest.mark.slow
def test_limits_cover_the_truth_as_often_as_they_claim():
    truth, inside = np.linspace(1, 1.4, 15), []
    for seed in range(200):
        cells = glm_cells(CMI_LEVELS, rows=20_000, claims=17_000, seed=seed, effects={"office": truth})
        found = table(analyse(cells, stepwise=False)).query("factor == 'office'")[1:]
        inside += list((found["lower"] < truth[1:]) & (truth[1:] < found["upper"]))
    print(f"coverage {np.mean(inside):.3f}")
    assert np.mean(inside) == pytest.approx(0.95, abs=0.02)


def test_repeated_claims_show_as_dispersion():
    cells = glm_cells(CMI_LEVELS, rows=20_000, claims=8000, seed=4)
    analysis = analyse(cells.assign(actual=2 * cells["actual"]), stepwise=False)
    assert analysis.marts["glm_models"]["dispersion"].item() == pytest.approx(2, abs=0.2)
    assert "dispersion" in said(analysis)


def test_planted_confounding_is_flagged_and_misleads_only_the_one_way_result():
    cells = glm_cells(
        CMI_LEVELS,
        rows=30_000,
        claims=20_000,
        seed=5,
        effects={"office": np.tile([1, 1.5, 1, 1, 1], 3)},
        tie=("office", "sales_channel", 0.9),
    )
    analysis = analyse(cells, stepwise=False)
    flagged = analysis.marts["glm_confounding"].query("is_confounded")
    assert flagged[["factor", "other_factor"]].to_numpy().tolist() == [["office", "sales_channel"]]
    assert flagged["overlap"].item() == pytest.approx(0.81, abs=0.04)
    assert "office and sales_channel are nearly confounded" in said(analysis)
    channel = table(analysis).loc["sales_channel1"]
    assert channel["lower"] < 1 < channel["upper"] < channel["one_way_relativity"]


def test_an_aliased_level_gets_no_number_and_its_partner_is_marked():
    cells = small()
    cells = cells[(cells["office"] == "office3") == (cells["channel"] == "channel2")]
    rows = table(analysis := analyse(cells))
    assert list(rows.loc[["channel2", "office3", "office2"], "status"]) == ["aliased", "combined", "estimated"]
    assert rows.loc["channel2", ["estimate", "relativity", "standard_error", "p_value"]].isna().all()
    plain = plain_fit(cells.assign(channel=cells["channel"] == "channel1"), LEVELS)
    assert rows.loc["office3", "estimate"] == pytest.approx(plain.params["office3"], abs=1e-6)
    assert analysis.marts["glm_deviance"].query("factor == 'channel'")["degrees_of_freedom"].iloc[0] == 1
    assert "1 of channel" in said(analysis)


def test_a_search_that_is_cut_short_says_so():
    steps = len(analyse(small()).marts["glm_steps"])
    assert "max_steps" not in said(analyse(small(), max_steps=steps))
    analysis = analyse(small(), max_steps=steps - 1)
    assert len(analysis.marts["glm_steps"]) == steps - 1
    assert "max_steps" in said(analysis)


def test_a_copy_of_a_factor_is_dropped_first():
    cells = small()
    cells["twin"] = cells["band"].cat.rename_categories(["twin0", "twin1", "twin2"])
    first = analyse(cells).marts["glm_steps"].iloc[0]
    assert list(first[["action", "factor", "degrees_of_freedom"]]) == ["drop", "twin", 0]


def test_levels_without_claims_or_exposure_leave_the_rest_unchanged():
    cells = small()
    cells.loc[cells["office"] == "office3", "actual"] = 0
    cells.loc[cells["year"] == "year2", "expected"] = 0
    analysis = analyse(cells)
    rows = table(analysis)
    assert list(rows.loc[["office3", "year2"], "status"]) == ["no_claims", "empty"]
    assert rows.loc[["office3", "year2"], "estimate"].isna().all()
    rest = cells.query("office != 'office3' and year != 'year2'").astype(dict.fromkeys(LEVELS, "str"))
    plain = plain_fit(rest, LEVELS)
    np.testing.assert_allclose(rows.loc[plain.params.index, "estimate"], plain.params, atol=1e-6)
    summary = analysis.marts["glm_models"].iloc[0]
    assert summary["claims_without_expected"] == cells.query("year == 'year2'")["actual"].sum() > 0
    assert summary["claims"] + summary["claims_without_expected"] == cells["actual"].sum()
    assert "office3" not in said(analysis)


def test_a_runaway_estimate_is_not_reported():
    # Every level has claims, yet the likelihood rises for ever as the first office's second channel goes to zero.
    cells = pd.DataFrame(
        {"office": ["office0", "office0", "office1"], "channel": ["channel0", "channel1", "channel1"]}
    ).assign(actual=[50, 0, 60], expected=40.0)
    rows = table(analyse(cells, stepwise=False))
    assert list(rows.loc[["office1", "channel1"], "status"]) == ["undetermined"] * 2
    assert rows.loc["all", "relativity"] == pytest.approx(50 / 40)


def test_an_interaction_with_a_claimless_base_cell_still_reproduces_the_others():
    cells = small()[["office", "sex", "actual", "expected"]]
    cells.loc[(cells["office"] == "office2") & (cells["sex"] == "sex0"), "actual"] = 0
    rows = table(analyse(cells), "stepwise")
    assert rows.loc["office2:sex0", "status"] == "no_claims"
    for name, row in rows.query("factor == 'office:sex' and actual > 0").iterrows():
        assert rows.loc[["all", name, *name.split(":")], "relativity"].prod() == pytest.approx(row.actual_over_expected)
    assert not rows.query("factor == 'office:sex'")["level"].str.contains("office").any()


def test_an_outlying_block_is_left_out_only_on_request():
    cells = small(effects={})
    broken = (cells["office"] == "office1") & (cells["sex"] == "sex1") & (cells["year"] == "year1")
    broken &= (cells["channel"] == "channel0") & (cells["band"] == "band0")
    cells.loc[broken, "actual"] += 300
    assert table(analyse(cells, stepwise=False)).loc["office1", "lower"] > 1.1
    analysis = analyse(cells, stepwise=False, outlier_threshold=4)
    assert list(analysis.marts["glm_residuals"].query("is_outlier")["office"]) == ["office1"]
    assert analysis.marts["glm_models"]["claims_left_out"].item() == cells.loc[broken, "actual"].sum()
    row = table(analysis).loc["office1"]
    assert row["estimate"] == pytest.approx(plain_fit(cells[~broken], LEVELS).params["office1"], abs=1e-6)
    assert row["actual_over_expected"] > row["modelled_actual_over_expected"] + 0.2


def test_thin_levels_are_left_out_on_request():
    cells = small()
    cells.loc[cells["band"] == "band2", ["actual", "expected"]] /= 100
    assert table(analyse(cells, minimum_level_claims=50)).loc["band2", "status"] == "left_out"


def test_row_order_and_split_cells_change_nothing():
    cells = small()
    halves = cells.assign(actual=cells["actual"] / 2, expected=cells["expected"] / 2)
    again = analyse(pd.concat([halves, halves]).sample(frac=1, random_state=1))
    for name, frame in analyse(cells).marts.items():
        pd.testing.assert_frame_equal(frame, again.marts[name])


@pytest.mark.parametrize("seed", range(8))
def test_thin_data_never_gives_a_wild_number(seed):
    cells = glm_cells(LEVELS, rows=25 + 10 * seed, claims=3 + 5 * seed, seed=seed, tie=("office", "channel", 0.8))
    analysis = analyse(cells, minimum_claims=1)
    assert analysis.marts["glm_models"]["converged"].all()
    assert analysis.marts["glm_coefficients"]["estimate"].abs().max() < 12


def test_too_few_claims_and_one_level_are_explained():
    for cells in (small().iloc[:0], small().assign(actual=0.0), small(claims=5)):
        analysis = analyse(cells)
        assert not analysis.marts
        assert "minimum_claims" in said(analysis)
    assert "only one level: office" in said(analyse(small().query("office == 'office0'")))
    overall = analyse_glm(cells := small(), []).marts["glm_coefficients"]["relativity"]
    np.testing.assert_allclose(overall, cells["actual"].sum() / cells["expected"].sum())


@pytest.mark.parametrize(
    ("change", "settings", "message"),
    [
        ({}, {"factors": ["ofice"]}, "Did you mean 'office'"),
        ({}, {"base_levels": {"sex": "sexx1"}}, "Did you mean 'sex1'"),
        ({}, {"factors": ["sex"], "interactions": [["sex", "band"]]}, "interactions: 'band'"),
        ({"expected": np.nan}, {}, "missing or negative 'expected'"),
        ({"actual": -1}, {}, "missing or negative 'actual'"),
        ({"sex": None}, {}, "have no sex"),
    ],
)
def test_bad_input_says_what_to_do(change, settings, message):
    with pytest.raises(QuadError, match=message):
        analyse(small().assign(**change), **settings)
