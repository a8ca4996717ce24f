import duckdb
import numpy as np
import pandas as pd
import pytest
from support.claims import STAGGERED, WP58, dictionary, settled_claims, simulate_claims, usable

from quadrennium.models.delay.analysis import analyse_delays
from quadrennium.models.delay.basis import delays_in_use
from quadrennium.models.delay.distribution import Delay
from quadrennium.models.delay.ratio import ratio_method
from quadrennium.models.delay.sample import checked
from quadrennium.models.delay.settings import DelaySettings
from quadrennium.models.delay.windows import find_periods
from quadrennium.models.errors import QuadError

pytestmark = pytest.mark.filterwarnings("error")
GIVEN = DelaySettings(alpha=WP58[0], lambda_=WP58[1], gamma=WP58[2])


def said(result):
    return " ".join(note.message for note in result.notes)


def fits_of(result):
    return result.marts["delay_fits"].query("model == 'burr'").set_index("subset")


@pytest.fixture(scope="module")
def uniform():
    claims = simulate_claims(1, 30_000, undated=0.2)[0]
    return claims, analyse_delays(claims)


@pytest.fixture(scope="module")
def varied():
    """Office B is half as slow again, deaths take half as long, and most deaths are undated."""
    claims = simulate_claims(
        2,
        12_000,
        STAGGERED,
        stretch=lambda c: np.where(c["office"] == "Office B", 1.5, 1) * np.where(c["cause"] == "death", 0.5, 1),
        undated=lambda c: np.where(c["cause"] == "death", 0.7, 0),
    )[0]
    settings = DelaySettings(by_office=True, stand_alone_without_deaths=True, credible_claims=1600)
    return claims, analyse_delays(claims, settings)


def test_marts_match_the_dictionary(varied):
    marts, fields = dictionary("delay")
    for name, frame in varied[1].marts.items():
        assert list(frame) == marts.pop(name)
        assert set(frame) <= set(fields)
    assert list(marts) == ["delay_cause_shapes"]


def test_good_data_needs_no_notes_and_every_subset_finds_the_truth(uniform):
    result = uniform[1]
    fits = result.marts["delay_fits"]
    assert not result.notes
    assert fits["converged"].all()
    assert not fits.duplicated(["subset", "model"]).any()
    assert fits.loc[fits["in_use"], ["subset", "model"]].values.tolist() == [["all", "burr"]]
    burr = fits_of(result)
    assert (np.abs(burr["gamma"] - WP58[2]) < 4 * burr["gamma_error"]).all()
    assert {"sex", "smoker", "duration", "sum_assured_band", "year", "cause", "office"} <= set(fits["factor"])
    assert not fits["subset"].str.contains("Office").any()


def test_crude_is_too_fast_and_the_ratio_method_and_the_fit_are_not(uniform):
    curves = uniform[1].marts["delay_curves"].query("30 < delay_days < 1000")
    curves = curves.assign(error=curves["share_settled"] - Delay.burr(*WP58).cdf(curves["delay_days"] + 0.5))
    worst = curves["error"].abs().groupby(curves["curve"]).max()
    assert worst["burr"] < 0.008 and worst["ratio"] < 0.015
    assert curves.query("curve == 'crude'")["error"].max() > 0.018


def test_goodness_of_fit_rejects_only_the_wrong_curve(uniform):
    marts = uniform[1].marts
    p_values = marts["delay_fits"].query("subset == 'all'").set_index("model")["p_value"]
    assert p_values["burr"] > 0.01 > p_values["lognormal"]
    bands = marts["delay_goodness"].query("curve == 'burr'")
    assert bands["expected_claims"].sum() == pytest.approx(bands["claims"].sum())
    assert (np.abs(bands["claims"] - bands["expected_claims"]) <= 4 * np.sqrt(bands["expected_claims"])).all()


def test_intervals_and_completeness_agree_with_pandas(uniform):
    claims, result = uniform
    stroke = claims[claims["cause"] == "stroke"]
    days = (stroke["settlement_date"] - stroke["diagnosis_date"]).dt.days.describe()
    row = result.marts["date_intervals"].query("level == 'stroke' and dates == 'diagnosis_to_settlement'").iloc[0]
    assert row.iloc[3:].tolist() == pytest.approx(days[["count", "mean", "std", "25%", "50%", "75%"]].tolist())
    shares = result.marts["date_completeness"].query("level == 'stroke'").iloc[0]
    assert shares["dated_share"] == pytest.approx(stroke["diagnosis_date"].notna().mean())


def test_regression_recovers_office_and_cause(varied):
    effects = varied[1].marts["delay_regression"].set_index("level")
    ratio = effects["delay_ratio"]
    assert ratio["Office B"] / ratio["Office A"] == pytest.approx(1.5, rel=0.06)
    assert effects.at["death", "delay_ratio_lower"] < 0.5 < effects.at["death", "delay_ratio_upper"]
    assert effects.query("factor == 'sum_assured_band'")["delay_ratio"].tolist() == pytest.approx([1, 1, 1], abs=0.06)


def test_regression_leaves_out_a_level_that_repeats_another():
    claims = simulate_claims(3, 2000)[0]
    claims.loc[claims["office"] == "Office C", "sum_assured_band"] = "unknown"
    effects = analyse_delays(claims).marts["delay_regression"].set_index("level")
    assert effects["delay_ratio"].isna()[lambda missing: missing].index.tolist() == ["unknown"]


def test_reweighting_restores_the_undated_deaths(varied):
    medians = fits_of(varied[1])["median_days"]
    assert medians["causes_reweighted"] + 5 < medians["all"] < medians["without_deaths"]


def test_own_distributions_survive_the_warehouse(varied):
    result = varied[1]
    basis = duckdb.from_df(result.marts["delay_basis"]).order("scenario desc").df()
    fits = fits_of(result)

    def used(office, benefit_type):
        delays = delays_in_use(basis, office, benefit_type)
        assert list(delays) == ["central", "error_1", "error_2", "error_3", "long", "mid_long", "mid_short", "short"]
        return fits.index[fits["alpha"] == delays["central"].parameters[1]].item()

    assert used("Office B", "accelerated") == "office=2"
    assert used("Office B", "stand_alone") == "office=2,without_deaths"
    assert used("Office D", "life") == used("No claims", "accelerated") == "all"
    assert used("Office D", "stand_alone") == "without_deaths"
    assert "credible_claims" in next(note.message for note in result.notes if note.office == "Office D")
    assert "Office" not in said(result)


def test_waterfall_counts_each_claim_once_for_its_first_reason():
    base = {"diagnosis_date": "2004-02-01", "settlement_date": "2004-06-01", "benefit_type": "accelerated"}
    base |= {"settlement_date_source": "actual", "commencement_date": "1995-01-01", "office": "A"}
    changes = [
        *[{}] * 20,
        {"diagnosis_date": None},
        {"settlement_date_source": "estimated"},
        {"benefit_type": "stand_alone"},
        {"diagnosis_date": "2004-06-01"},
        {"date_of_birth": "1950-01-01", "commencement_date": "1990-01-01"},
        {"diagnosis_date": "2000-01-01"},
        {"office": "B"},
        *[{"office": "B", "diagnosis_date": None}] * 3,
    ]
    rows = [base | {"date_of_birth": f"{1950 + at}-01-01"} | change for at, change in enumerate(changes)]
    marts = analyse_delays(settled_claims(rows, (2004, 2005)), DelaySettings(min_claims=10)).marts
    assert dict(marts["delay_waterfall"][["step", "claims"]].values) == {
        **{"settled": 30, "missing_dates": 5, "other_benefit_type": 1, "same_day": 1},
        **{"duplicate": 1, "thinly_dated": 1, "in_tail": 1, "fitted": 20},
    }
    sample = marts["delay_sample"].set_index("claim_id")
    assert sample.at[24, "step"] == "duplicate"
    assert sample.loc[[0, 25], ["shortest_days", "longest_days"]].values.tolist() == [[1, 699], [1461, 2191]]


def periods(shares, size=400, **settings):
    rows = [
        {"settlement_date": f"{1999 + at}-09-01", "diagnosis_date": f"{1999 + at}-03-01" if n < share * size else None}
        for at, share in enumerate(shares)
        for n in range(size)
    ]
    claims = checked(settled_claims(rows, (1999, 1998 + len(shares))))
    return find_periods(claims, DelaySettings(**settings)).query("basis == 'ibns'")


def test_fault_lines_of_working_paper_33_table_4_2():
    assert periods([0.31, 0.98, 1, 1, 1, 1])["period_first_year"].fillna(0).tolist() == [0, *[2000] * 5]
    office_b = periods([0.63, 0.76, 0.83, 0.79, 1, 1])
    assert office_b["period_last_year"].tolist() == [2002] * 4 + [2004] * 2
    assert office_b["fault_line"].dropna().tolist() == ["window_start", "step_change"]


def test_chance_makes_no_fault_line_and_settings_override_those_found():
    assert periods([0.5, 0.9, 0.6], size=10)[["period_last_year", "weight"]].values.tolist() == [[2001, 1]] * 3
    assert periods([0.5, 1, 1], fault_lines={"A": [2001]})["period_first_year"].tolist() == [1999, 1999, 2001]
    assert periods([0.5, 1, 1], fault_lines={"A": []})["period_first_year"].tolist() == [1999] * 3


def test_ratio_method_pairs_cells_as_in_5_21():
    sample = usable(simulate_claims(5, 4000, [(2005, 2006)])[0])
    start, end = (sample[name].dt.to_period("M") for name in ("diagnosis_date", "settlement_date"))
    months = pd.period_range("2005-01", "2006-11", freq="M")
    earlier = sum(((start == month - 2) & (end == month)).sum() for month in months)
    later = sum(((start == month - 2) & (end == month + 1)).sum() for month in months)
    chances = ratio_method(sample)
    assert chances[3] / chances[2] == pytest.approx(later / earlier)


@pytest.mark.parametrize("benefit_type", ["stand_alone", "life"])
def test_a_book_without_accelerated_business_is_fitted(benefit_type):
    claims = simulate_claims(6, 1500, [(2006, 2006)])[0].assign(benefit_type=benefit_type)
    delays = delays_in_use(analyse_delays(claims).marts["delay_basis"], "Office A", benefit_type)
    assert delays["central"].median_days == pytest.approx(111, rel=0.15)


def test_given_parameters_are_used_and_the_fit_is_still_shown():
    settings = DelaySettings(alpha=0.3, lambda_=15281, gamma=2.0967)
    result = analyse_delays(simulate_claims(7, 1500)[0], settings)
    assert delays_in_use(result.marts["delay_basis"], "Office A", "life") == {"central": Delay.burr(0.3, 15281, 2.0967)}
    fits = fits_of(result)
    assert fits.index[fits["in_use"]].tolist() == ["given"]
    assert fits.at["all", "converged"]
    assert "1,095 days or more" in said(result)


def test_a_curve_of_the_wrong_shape_is_replaced_or_else_noted():
    def mixed(rng, size):
        return np.rint(np.where(rng.random(size) < 0.6, rng.gamma(2, 12, size), rng.lognormal(5, 0.6, size))).astype(
            int
        )

    claims = simulate_claims(8, 3000, draw=mixed)[0]
    kept, replaced = analyse_delays(claims, DelaySettings(model="burr")), analyse_delays(claims)
    assert 'model = "flexible" has a lower AIC' in said(kept) and "does not fit" not in said(replaced)
    assert [set(result.marts["delay_basis"]["model"]) for result in (kept, replaced)] == [{"burr"}, {"flexible"}]
    pd.testing.assert_frame_equal(*(fits_of(result).drop(columns="in_use") for result in (kept, replaced)))


@pytest.mark.parametrize("size", [0, 1, 30])
def test_too_few_claims_give_no_delay_unless_one_is_given(size):
    claims = simulate_claims(9, 500)[0].head(size)
    result = analyse_delays(claims)
    assert delays_in_use(result.marts["delay_basis"], "Office A", "accelerated") == {}
    assert np.isnan(fits_of(result).at["all", "alpha"])
    assert "Give alpha, lambda and gamma" in said(result)
    assert delays_in_use(analyse_delays(claims, GIVEN).marts["delay_basis"], "A", "life") == {
        "central": Delay.burr(*WP58)
    }


def test_claims_settled_at_once_point_to_model_none_and_the_reverse():
    claims = simulate_claims(10, 500)[0]
    assert "were settled on the day" in said(analyse_delays(claims.assign(diagnosis_date=claims["settlement_date"])))
    result = analyse_delays(claims, DelaySettings(model="none"))
    assert delays_in_use(result.marts["delay_basis"], "A", "life") == {"central": Delay.none()}
    assert "Remove the setting" in said(result)


def test_row_order_does_not_matter():
    claims = simulate_claims(11, 600, undated=0.3)[0]
    shuffled = analyse_delays(claims.sample(frac=1, random_state=0)).marts
    for name, frame in analyse_delays(claims).marts.items():
        pd.testing.assert_frame_equal(frame, shuffled[name], check_exact=True)


def test_estimated_dates_from_the_claims_mart_are_not_fitted():
    claims = simulate_claims(12, 100)[0].head(40).assign(diagnosis_date_source=["actual", "median"] * 20)
    assert analyse_delays(claims).marts["date_completeness"].at[0, "dated_share"] == 0.5


def test_malformed_claims_are_refused():
    claims = simulate_claims(12, 100)[0]
    with pytest.raises(QuadError, match="no column cause"):
        analyse_delays(claims.drop(columns="cause"))
    with pytest.raises(QuadError, match="outside its window"):
        analyse_delays(claims.assign(window_last_year=2003))
