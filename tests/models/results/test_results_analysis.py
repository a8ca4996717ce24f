from dataclasses import fields, replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats
from support.results import CAUSE_SHARES, GROUP, SELECT, dictionary, market

from quadrennium.models.errors import QuadError
from quadrennium.models.results.analysis import analyse_results
from quadrennium.models.results.comparisons import compare
from quadrennium.models.results.cuts import adjusted_results
from quadrennium.models.results.data import ResultsData
from quadrennium.models.results.delay_doubt import DelayDoubt
from quadrennium.models.results.profiles import crude_rates
from quadrennium.models.results.ratios import MEASURES
from quadrennium.models.results.review import annual_review
from quadrennium.models.results.settings import ResultsSettings, ValuationSettings
from quadrennium.models.results.trends import trends
from quadrennium.models.results.valuation import valuation_basis

pytestmark = pytest.mark.filterwarnings("error")

SETTINGS = ResultsSettings()
EVERYONE = "benefit_type == 'all' and sex == 'all' and smoker == 'all'"
SETTLED = "basis == 'settled' and measure == 'lives'"
COLUMNS, FIELDS = dictionary("results")


def truth(cells):
    """Smokers are 25% heavier than the table says, one office 30%, and claims rise 4% a year."""
    heavier = np.where(cells["smoker"] == "smoker", 1.25, 1) * np.where(cells["office"] == "Office 1", 1.3, 1)
    return 0.8 * heavier * 1.04 ** (cells["year"] - 2003)


def analyse(data):
    analysis = analyse_results(data, SETTINGS, ValuationSettings())
    for name, frame in analysis.marts.items():
        assert list(frame) == COLUMNS[name]
        assert not np.isinf(frame.select_dtypes("number").to_numpy(dtype=float)).any()
    assert not any("Office " in note.message for note in analysis.notes)
    return analysis


def each_frame(data, change):
    frames = {field.name: getattr(data, field.name) for field in fields(data)}
    return replace(data, **{name: change(frame) for name, frame in frames.items() if isinstance(frame, pd.DataFrame)})


def only(condition, column):
    return lambda frame: frame.query(condition) if column in frame else frame


def filled(value, columns):
    return lambda frame: frame.assign(**{name: value for name in frame if columns(name)})


@pytest.fixture(scope="module")
def data():
    return market(truth=truth, claims=100_000)


@pytest.fixture(scope="module")
def marts(data):
    return analyse(data).marts


def test_every_mart_in_the_dictionary_is_built_and_described(data):
    slower = data.cells.assign(scenario="error_office", expected_settled=0.9 * data.cells["expected_settled"])
    doubt = DelayDoubt(pd.concat([data.cells.assign(scenario="central"), slower]))
    assert set(analyse(replace(data, delay_doubt=doubt)).marts) == set(COLUMNS)
    assert {name for names in COLUMNS.values() for name in names} <= set(FIELDS)


def test_every_cut_adds_up_to_the_same_totals(data, marts):
    totals = data.cells[["settled", "expected_settled"]].sum().to_numpy()
    sums = marts["actual_expected"].query(f"{EVERYONE} and {SETTLED}").groupby("factor")[["actual", "expected"]].sum()
    assert set(sums.index) == {"all", "office", "year", "age_band", "duration_band", "sales_channel"}
    np.testing.assert_allclose(sums, np.tile(totals, (6, 1)))
    grid = marts["age_duration_results"].query(f"{SETTLED} and age_band == '41-50' and duration_band == 'all'")
    found = grid.query("benefit_type == 'all' and sex == 'male' and smoker == 'all'")["actual"].item()
    assert found == data.cells.query("age_band == '41-50' and sex == 'male'")["settled"].sum()


def test_the_eight_columns_match_working_paper_33(data):
    # Table C1, male non-smokers, duration 0.
    cells = data.cells.query("duration_band == '0'").drop_duplicates("age_band").iloc[:2]
    cells = cells.assign(
        settled_by_diagnosis=[133, 255],
        expected_census=[320.9, 720.4],
        settled=[96, 171],
        expected_settled=[179, 398.4],
    )
    found = adjusted_results(cells).iloc[:2][["released_ratio", "settled_ratio", "settled_over_released"]]
    assert found.round(2).to_numpy().tolist() == [[0.41, 0.54, 1.29], [0.35, 0.43, 1.21]]


def test_exposure_profile_and_methods(data, marts):
    row = marts["exposure_profile"].query(f"{EVERYONE} and level == 'Office 2'").iloc[0]
    office = data.exposure.query("office == 'Office 2'")
    assert row["share"] == pytest.approx(office["life_years"].sum() / data.exposure["life_years"].sum())
    assert row["average_age"] == pytest.approx(np.average(office["age"], weights=office["life_years"]))
    assert row["average_sum_assured"] == pytest.approx(100)
    np.testing.assert_allclose(marts["exposure_methods"]["day_count_over_census"], 1.02)


def test_crude_rates_pool_durations_and_place_those_without_exposure(data, marts):
    cell = "benefit_type == 'accelerated' and sex == 'male' and smoker == 'smoker' and age == 40"
    row = marts["crude_rates"].query(f"{cell} and duration_band == '3+'").iloc[0]
    claims, years = data.observed.query(f"{cell} and duration >= 3")[["claims", "observable_life_years"]].sum()
    assert (row["crude_rate"], row["table_rate"]) == pytest.approx((claims / years, 0.002))
    assert row["lower"] == pytest.approx(stats.chi2.ppf(0.025, 2 * claims) / 2 / years)
    found = crude_rates(data.observed, data.exposure.query("duration in (1, 3)"), data.basis_rates, 0.95)
    pd.testing.assert_series_equal(
        *(rows.groupby("duration_band")["claims"].sum() for rows in (found, marts["crude_rates"]))
    )


def test_causes_share_one_exposure_and_unknown_offices_leave_both_sides(data):
    found = analyse(replace(data, unknown_cause_offices=("Office 1",))).marts
    rows = found["cause_results"].query(f"{EVERYONE} and age_band == 'all'").set_index("cause")
    claims, years = data.cells.query("office != 'Office 1'")[["diagnosed_with_ibns", "life_years"]].sum()
    for cause, share in CAUSE_SHARES.items():
        assert tuple(rows.loc[cause, ["share", "crude_rate"]]) == pytest.approx((share, share * claims / years))
    sites = found["cancer_sites"].query(f"{EVERYONE} and age_band == 'all'")
    assert tuple(sites[["settled", "share"]].sum()) == pytest.approx((rows.loc["cancer", "settled"], 1))


def test_the_smoker_differential_includes_that_of_the_table(marts):
    rows = marts["smoker_differentials"]
    np.testing.assert_allclose(rows["table_differential"], 2)
    assert 0.88 < ((rows["lower"] < 2.5) & (rows["upper"] > 2.5)).mean() < 1
    assert rows.query("factor == 'all'")["relative_to_table"].mean() == pytest.approx(1.25, abs=0.02)


def test_the_select_pattern_is_recovered(marts):
    rows = marts["select_patterns"].query(f"{EVERYONE} and basis == 'settled'")
    np.testing.assert_allclose(rows["table_over_ultimate"], SELECT)
    np.testing.assert_allclose(rows["relative_to_ultimate"], SELECT, atol=0.02)
    assert ((rows["lower"] < SELECT) & (rows["upper"] > SELECT))[:3].all()


def test_amounts_over_lives_compares_the_same_offices(data):
    def hide(frame):
        hidden = [name for name in frame if "amount" in name]
        return frame.assign(**frame[hidden].mask(frame["office"] == "Office 1", axis=0)) if hidden else frame

    found = analyse(each_frame(data, hide)).marts
    np.testing.assert_allclose(found["amounts_over_lives"]["amounts_over_lives"], 1)
    np.testing.assert_allclose(found["exposure_profile"].query("factor == 'all'")["average_sum_assured"], 100)
    assert found["trends"].groupby("measure")["offices"].max().to_dict() == {"amounts": 3, "lives": 4}


def test_the_heavy_office_stands_out_and_its_causes_do_not(marts):
    row = marts["office_results"].query(f"{EVERYONE} and {SETTLED} and office == 'Office 1'").iloc[0]
    assert (row["rank"], row["offices"], row["verdict"]) == (4, 4, "heavier")
    assert row["relative_to_pool"] == pytest.approx(1.3 / 1.075, abs=0.02)
    np.testing.assert_allclose(marts["office_results"].query("cause == 'cancer'")["reindexed"], 1)


def test_a_heavy_office_that_joins_late_makes_no_trend(data):
    yearly, slopes = trends(data.cells.query("office != 'Office 1' or year > 2004"), SETTINGS)
    yearly, slope = yearly.query(f"{EVERYONE} and {SETTLED}"), slopes.query(f"{EVERYONE} and {SETTLED}").iloc[0]
    assert slope["offices"] == 3
    assert slope["lower"] < 0.04 < slope["upper"]
    time = sm.add_constant(yearly["year"].to_numpy() - 2003)
    plain = sm.GLM(yearly["actual"].to_numpy(), time, sm.families.Poisson(), exposure=yearly["expected"]).fit()
    wanted = np.expm1([plain.params[1], *plain.conf_int()[1]])
    assert list(slope[["yearly_change", "lower", "upper"]]) == pytest.approx(wanted)


def test_valuation_rounds_up_as_the_irish_report_does(data):
    # Table 5.4 against Table 9.5. The report's 40% becomes 45% on decimals that it does not print, so 55% stands in.
    ratios, rounded = [0.55, 0.87, 0.52, 0.77, 0.57, 0.93, 0.69, 0.87], [0.55, 0.9, 0.55, 0.8, 0.6, 0.95, 0.7, 0.9]
    cells = data.exposure.drop_duplicates(GROUP)[[*GROUP, "year"]]
    cells = cells.assign(settled=np.multiply(ratios, 100), expected_settled=100.0)
    settings, notes = ValuationSettings(basis="settled", margin={"accelerated": 0.25}, year=2008), []
    rows = valuation_basis(replace(data, cells=cells), ValuationSettings(basis="settled"), [])
    assert list(rows["best_estimate"]) == rounded
    rows = valuation_basis(replace(data, cells=cells), settings, notes)
    np.testing.assert_allclose(rows["valuation_factor"], np.multiply(rounded[:4], 1.25 * 1.02**5.5))
    assert "stand_alone male smoker" in notes[0].message
    with pytest.raises(QuadError, match="2006 or later"):
        valuation_basis(data, ValuationSettings(year=2005), [])


def test_valuation_rates_and_reserves(marts):
    cell = "benefit_type == 'stand_alone' and sex == 'male' and smoker == 'smoker'"
    best = marts["valuation_basis"].query(cell)["best_estimate"].item()
    rate = marts["valuation_rates"].query(f"{cell} and age == 40 and duration == 3")["valuation_rate"].item()
    assert rate == pytest.approx(0.002 * best * 1.3 * 1.03**2)
    # The factors are 500 / 460 for IBNR and 500 / 400 for IBNS, and it is they that deteriorate.
    reserves = [460 * (500 / 460 * 1.00125**2 - 1), 400 * (500 / 400 * 1.01**2 - 1)]
    assert list(marts["valuation_reserves"]["valuation_reserve"]) == pytest.approx(reserves)


def test_the_review_allows_for_missing_dates_and_marks_open_years(data, marts):
    dated = data.notified["office"].map({"Office 0": 0.0, "Office 1": 0.5}).fillna(1.0)
    notified = data.notified.assign(**data.notified[["notified", "settled_with_notification"]].mul(dated, axis=0))
    rows, before = annual_review(notified, data.cells, 0.95), marts["annual_review"]
    assert "Office 0" not in set(rows["level"])
    both = [frame.query(f"{EVERYONE} and level == 'Office 1'") for frame in (rows, before)]
    np.testing.assert_allclose(*(frame["notified_over_expected"] for frame in both))
    assert list(both[0]["is_provisional"]) == [False, False, True, True]
    indicators = marts["annual_indicators"][["notification_delay_days", "settlement_delay_days", "off_rate"]]
    np.testing.assert_allclose(indicators, np.tile([60, 170, 0.09], (20, 1)))


def compared(data, **columns):
    notes = []
    rows = compare(replace(data, comparisons={"UK": pd.DataFrame(columns)}), SETTINGS, notes)
    return rows, " ".join(note.message for note in notes)


def test_comparisons_total_only_the_same_business(data):
    known = {"basis": "settled", "table_name": "Test", "expected": 100}
    rows, said = compared(data, sex=["male", "female"], actual=[40, 60], **known)
    assert (list(rows["sex"]), list(rows["other_actual_over_expected"]), said) == (
        ["male", "female", "all"],
        [0.4, 0.6, 0.5],
        "",
    )
    claims, expected = data.cells[["settled", "expected_settled"]].sum()
    assert rows["relative_to_other"].iloc[2] == pytest.approx(claims / expected / 0.5)
    assert list(compared(data, sex=["male"], actual=40, **known)[0]["sex"]) == ["male"]
    rows, said = compared(data, age_band=["18-45", "46+"], actual=[40, 60], **known)
    assert list(rows["age_band"]) == ["all"]
    assert "18-45, 46+" in said


def test_comparisons_use_the_other_table_or_withhold_the_ratio(data):
    theirs = {"actual_over_expected": [0.5], "basis": "settled", "table_name": "Other"}
    rows, said = compared(data, **theirs)
    assert rows["relative_to_other"].isna().all()
    assert "uses the table Other" in said
    doubled = data.by_table.assign(table_name="Other", expected_settled=2 * data.by_table["expected_settled"])
    again, said = compared(replace(data, by_table=doubled), **theirs)
    assert (again["relative_to_other"].item(), said) == (pytest.approx(rows["actual_over_expected"].item()), "")


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"actual": [1]}, "needs rows with"),
        ({"actual_over_expected": [45]}, "Give fractions"),
        ({"actual_over_expected": [0.4, "45%"]}, "row 2.*Give a number"),
        ({"actual_over_expected": [0.4], "sex": "M"}, "row 1: `sex` is 'M'"),
        ({"actual_over_expected": [0.4, 0.5]}, "row 2.*same cell"),
    ],
)
def test_a_bad_comparison_says_where(data, columns, message):
    with pytest.raises(QuadError, match=message):
        compared(data, **columns)


def test_row_order_changes_nothing(data, marts):
    for name, frame in analyse(each_frame(data, lambda frame: frame.sample(frac=1, random_state=1))).marts.items():
        pd.testing.assert_frame_equal(frame, marts[name], obj=name)


def is_claims(name):
    return name in (*MEASURES, "claims", "notified", "settled_with_notification") and not (
        "expected" in name or "years" in name
    )


THIN = {
    "no claims": (filled(0.0, is_claims), "valuation_basis", "minimum_claims"),
    "one office": (only("office == 'Office 0'", "office"), "office_results", "only one"),
    "one year": (only("year == 2006", "year"), "trends", "first_year"),
    "one duration": (only("duration_band == '0'", "duration_band"), "select_patterns", "[bands]"),
    "no amounts": (filled(np.nan, lambda name: "amount" in name), "amounts_over_lives", "sum_assured"),
    "no sites": (filled(None, lambda name: name == "cancer_site"), "cancer_sites", "cancer_site"),
    "no smokers": (only("smoker == 'non_smoker'", "smoker"), "smoker_differentials", "need smokers"),
    "no delay": (
        filled(np.nan, lambda name: "expected_settled" in name or "ibns" in name),
        "valuation_basis",
        "[delay]",
    ),
    "no table": (lambda frame: frame[:0] if {"rate", "expected_census"} & set(frame) else frame, "trends", "[table]"),
    "nothing": (lambda frame: frame[:0], "exposure_profile", "no profile"),
}


@pytest.mark.parametrize(("change", "absent", "reason"), THIN.values(), ids=THIN)
def test_thin_data_leaves_a_result_out_and_says_why(change, absent, reason):
    analysis = analyse(each_frame(market(offices=2, ages=[40]), change))
    assert absent not in analysis.marts
    assert any(reason in note.message for note in analysis.notes)


def test_one_claim_and_cells_alone():
    cells = market(offices=2, ages=[40], claims=1e-9).cells
    for name in ("settled", "diagnosed", "diagnosed_with_ibns", "diagnosed_with_ibns_variance"):
        cells.loc[0, name] = 1.0
    marts = analyse(ResultsData(table_name="Test", first_year=2003, last_year=2006, cells=cells)).marts
    assert marts["actual_expected"].query(f"{EVERYONE} and {SETTLED}")["actual"].iloc[0] == 1
    assert "trend_slopes" not in marts
