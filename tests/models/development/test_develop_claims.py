import numpy as np
import pandas as pd
import pytest
from support.claims import (
    STAGGERED,
    WP58,
    develop,
    dictionary,
    irish_claims,
    irish_triangle,
    settled_claims,
    simulate_claims,
)

from quadrennium.models.delay.distribution import Delay
from quadrennium.models.delay.settings import DelaySettings
from quadrennium.models.development.chain_ladder import chain_ladder

pytestmark = pytest.mark.filterwarnings("error")
LIVES = "basis == 'ibns' and measure == 'lives'"
# The CMI's slides of 2005: dated claims by year of diagnosis, settled in each year up to 2003.
SLIDES = {
    **{1993: [0, 0, 0, 0, 1], 1994: [1, 1, 2, 1, 0], 1995: [0, 1, 4, 2, 0], 1996: [5, 1, 4, 4, 1]},
    **{1997: [16, 13, 7, 4, 4], 1998: [131, 27, 24, 16, 7], 1999: [651, 245, 37, 17, 9]},
    **{2000: [1081, 445, 66, 22], 2001: [1465, 583, 70], 2002: [1905, 744], 2003: [1694]},
}


def from_counts(rows, window, office="A"):
    """Claims from counts by year of diagnosis, each row ending with the window's last year of settlement."""
    dates = [
        (f"{origin}-03-01", f"{window[1] - back}-09-01")
        for origin, counts in rows.items()
        for back, count in enumerate(reversed(counts))
        for _ in range(count)
    ]
    return settled_claims(pd.DataFrame(dates, columns=["diagnosis_date", "settlement_date"]), window, office)


def against_truth(result, truth):
    """Estimated over true diagnoses: overall, and in the latest year."""
    ultimate = result.marts["unsettled_claims"].query(LIVES).set_index("year")["ultimate"]
    true = truth["diagnosis_date"].dt.year.value_counts()[ultimate.index]
    return ultimate.sum() / true.sum(), ultimate.iloc[-1] / true.iloc[-1]


@pytest.fixture(scope="module")
def irish():
    claims = settled_claims(irish_claims().replace("", None).astype({"sum_assured": float}), (1995, 2003))
    return develop(claims, years=(1995, 2003), run_off_year=2000, period="month").marts


@pytest.fixture(scope="module")
def market():
    claims, truth = simulate_claims(0, 18_000, STAGGERED, undated=0.35)
    claims["region"] = np.where(claims["claim_id"] % 3, "north", "south")
    return claims, truth, develop(claims, factors=["region"], missing_diagnosis="by_duration")


def test_marts_match_the_dictionary(market):
    columns, fields = dictionary("development")
    assert {name: list(frame) for name, frame in market[2].marts.items()} == columns
    assert {name for names in columns.values() for name in names} <= set(fields)


@pytest.mark.parametrize("basis", ["ibns", "ibnr"])
@pytest.mark.parametrize("measure", ["lives", "amounts"])
def test_irish_claims_give_the_published_triangles(irish, basis, measure):
    chosen = f"basis == '{basis}' and measure == '{measure}'"
    triangle = irish["triangles"].query(f"{chosen} and period == 'year'")
    size = 1 if measure == "lives" else 50_000
    assert (triangle["incremental"] / size).tolist() == irish_triangle(basis)["value"].tolist()
    published = {"ibns": [2.0198, 1.1431, 1.0774], "ibnr": [1.3894, 1.0789, 1.0422]}[basis]
    assert irish["development_factors"].query(chosen)["to_ultimate"].round(4).tolist()[:3] == published
    monthly = irish["triangles"].query(f"{chosen} and period == 'month'")
    assert (len(monthly), monthly["incremental"].sum()) == (108 * 109 / 2, triangle["incremental"].sum())


def test_one_office_agrees_with_the_plain_chain_ladder(irish):
    plain = chain_ladder(irish_triangle())
    assert irish["development_factors"].query(LIVES)["factor"].tolist() == pytest.approx([*plain.factors, 1])
    found = pd.concat([irish["unsettled_claims"].query(LIVES), irish["unsettled_totals"].query(LIVES)])
    expected = plain.to_frame(poisson=True)[["reserve", "standard_error", "poisson_error"]]
    published = found[["chain_ladder_reserve", "mack_error", "chain_ladder_error"]]
    assert published.to_numpy() == pytest.approx(expected.to_numpy())
    # No term is chosen, so the reserve is the chain ladder's, but a change of speed could have gone unseen.
    assert found["reserve"].tolist() == pytest.approx(expected["reserve"].tolist())
    assert found["poisson_error"].iloc[-1] > found["chain_ladder_error"].iloc[-1]


def test_run_off_uses_only_what_was_known(irish):
    rows = irish["run_off"].query(LIVES).set_index("year")
    # Table 4.10 of the Irish report, as far as the end of 2000.
    links = [(76 + 147 + 252 + 325 + 409) / (38 + 89 + 138 + 207 + 232), 843 / 800, 510 / 499]
    assert rows.loc[2000, ["settled", "settled_since"]].tolist() == [267, 264]
    assert rows.at[2000, "expected_since"] == pytest.approx(267 * (np.prod(links) - 1))


def test_incremental_ratios_of_the_slides():
    marts = develop(from_counts(SLIDES, (1999, 2003)), published=True, years=(1999, 2002)).marts
    ratios = marts["incremental_ratios"].set_index("development_year")["incremental_ratio"]
    assert ratios[2] == pytest.approx(200 / 1404)
    assert round(ratios[2] * 744) == 106
    assert round(ratios[[2, 3, 4, 5]] @ [744, 70, 22, 9]) == 161
    overall = marts["grossing_up_factors"].iloc[0]
    assert (overall["settled"], overall["diagnosed"]) == (6759, 6495 + 845)
    assert overall["reserve"] == pytest.approx(161 + 255, abs=1)
    assert overall["grossing_up"] == pytest.approx((6495 + 845 + 161 + 255) / 6759 - 1, abs=2e-4)


def test_links_pair_the_same_offices_and_each_claim_develops_from_its_own_window():
    stays = from_counts({2002: [900, 0, 0], 2003: [100, 50, 15], 2004: [200, 100], 2005: [300]}, (2003, 2005))
    leaves = from_counts({2003: [1000, 800], 2004: [5000]}, (2003, 2004), "B")
    claims = pd.concat([stays, leaves], ignore_index=True).assign(claim_id=lambda frame: frame.index)
    marts = develop(claims, published=True, years=(2003, 2004)).marts
    factors = marts["development_factors"].query(LIVES)
    assert factors["factor"].tolist()[:2] == pytest.approx([2250 / 1300, 1.1])
    # The tail is the share unsettled three year-ends after diagnosis, whatever the day.
    tail = 1 / Delay.burr(*WP58).cdf(np.arange(731, 1096)).mean()
    assert factors["to_ultimate"].iloc[2] == pytest.approx(tail, abs=1e-3)
    assert factors["factor_source"].tolist()[:3] == ["triangle", "triangle", "delay"]
    rows = marts["claim_diagnoses"].assign(office=claims["office"]).query("year == 2004")
    assert rows.groupby("office")["to_ultimate"].first().tolist() == pytest.approx(
        factors["to_ultimate"].tolist()[1::-1], rel=1e-12
    )


def test_adjustments_and_reserves_add_up_to_the_claims(market):
    claims, _, result = market
    rows = result.marts["claim_diagnoses"].merge(claims.drop(columns="year"), on="claim_id")
    rows = rows[rows["year"] >= rows["window_first_year"].clip(lower=2003)]
    lives = (rows["share"] * rows["to_ultimate"]).sum()
    amounts = (rows["share"] * rows["to_ultimate_amount"] * rows["claim_amount"]).sum()
    adjustments = result.marts["adjustment_factors"]
    assert {"region", "office", "duration", "cause"} <= set(adjustments["factor"])
    totals = adjustments.groupby(["measure", "factor"])[["settled", "diagnosed_with_ibns"]].sum()
    assert np.allclose(totals.loc["lives"], [(claims["year"] >= 2003).sum(), lives])
    assert np.allclose(totals.loc["amounts", "diagnosed_with_ibns"], amounts)
    assert result.marts["unsettled_totals"]["ultimate"].tolist() == pytest.approx([lives, amounts] * 2)


def test_ibnr_is_near_the_claims_truly_unreported_and_a_little_low(market):
    _, truth, result = market
    truth = truth[truth["diagnosis_date"].dt.year >= 2003]
    unreported = (truth["notification_date"].dt.year > truth["window_last_year"]).sum()
    ibnr = "basis == 'ibnr' and measure == 'lives'"
    assert 0.8 < result.marts["unsettled_totals"].query(ibnr)["reserve"].item() / unreported < 1
    first = result.marts["development_factors"].query(ibnr).iloc[0]
    assert first["to_ultimate"] < first["to_ultimate_earlier"]


def test_diagnosed_with_ibns_is_near_the_truth_and_the_point_estimate_is_high(market):
    claims, truth, result = market
    overall, latest = against_truth(result, truth)
    assert overall == pytest.approx(1, abs=0.02)
    assert against_truth(develop(claims, undated="point"), truth)[1] > latest + 0.025


@pytest.mark.slow
def test_diagnosed_with_ibns_over_40_markets():
    rows = []
    for seed in range(40):
        claims, truth = simulate_claims(seed, 18_000, STAGGERED * 3, undated=0.35)
        spread, point = develop(claims), develop(claims, undated="point")
        total = spread.marts["unsettled_totals"].iloc[0]
        miss = (total["ultimate"] - (truth["diagnosis_date"].dt.year >= 2003).sum()) / total["poisson_error"]
        rows.append((*against_truth(spread, truth), *against_truth(point, truth), miss))
    results = pd.DataFrame(rows, columns=["overall", "latest", "point_overall", "point_latest", "standard_errors"])
    print(results.describe())
    assert results["overall"].between(0.98, 1.02).all()
    assert results["latest"].mean() == pytest.approx(1, abs=0.02)
    assert results["point_latest"].mean() > 1.02
    assert 0.7 < results["standard_errors"].std() < 1.3


@pytest.mark.parametrize("shares", [(0.4, 0.4, 1, 1), (0.6, 0.7, 0.8, 0.9)], ids=["step", "drift"])
def test_a_changing_share_of_dated_claims_does_not_pass_for_development(shares):
    def undated(claims):
        return np.where(claims["office"] != "Office E", 1 - np.array(shares)[claims["year"] - 2003], 1)

    claims, truth = simulate_claims(1, 25_000, [(2003, 2006)] * 4 + [(2004, 2006)], undated=undated)
    assert against_truth(develop(claims), truth)[1] == pytest.approx(1, abs=0.025)


def test_one_year_of_a_fast_growing_book_is_developed_by_the_delay_alone():
    claims, truth = simulate_claims(2, 30_000, [(2006, 2006)], growth=0.5, undated=0.35)
    result = develop(claims, years=(2006, 2006))
    first, reported = (rows.iloc[0] for _, rows in result.marts["development_factors"].groupby("basis", sort=False))
    assert first["factor_source"] == "delay"
    assert against_truth(result, truth)[1] == pytest.approx(1, abs=0.02)
    assert 0 < first["to_ultimate_error"] < 0.05
    notified = (truth["notification_date"].dt.year == 2006).mean()
    assert reported["to_ultimate"] == pytest.approx(1 / notified, rel=0.04)
    assert result.marts["unsettled_claims"]["mack_error"].isna().all()


def test_without_a_delay_the_tail_is_unknown_unless_the_triangle_outlasts_any():
    short = develop(from_counts({2005: [5, 3], 2006: [6]}, (2005, 2006)))
    assert short.marts["development_factors"]["factor"].tolist() == pytest.approx([1.6, np.nan], nan_ok=True)
    assert short.marts["claim_diagnoses"]["to_ultimate"].isna().all()
    assert short.marts["adjustment_factors"]["diagnosed_with_ibns"].isna().all()
    long = develop(from_counts({1999: [5, 3, 0, 0, 0, 0, 0, 0], 2006: [6]}, (1999, 2006)))
    assert long.marts["development_factors"]["to_ultimate"].iloc[0] == pytest.approx(1.6)
    assert any("no tail is added" in note.message for note in long.notes)


def test_amounts_that_start_late_do_not_pass_for_development():
    claims = from_counts({2005: [50, 30], 2006: [60]}, (2005, 2006))
    assert develop(claims, published=True).marts["claim_diagnoses"]["to_ultimate_amount"].isna().all()
    claims["claim_amount"] = np.where((claims["year"] == 2006) | (claims["claim_id"] < 35), 1000, np.nan)
    first = develop(claims, published=True).marts["development_factors"].query("measure == 'amounts'").iloc[0]
    assert (first["factor"], first["factor_source"]) == (pytest.approx(1.6), "lives")


def test_row_order_does_not_matter():
    claims = simulate_claims(3, 400, undated=0.3)[0]
    off_rates = pd.Series(np.where(claims["office"] == "Office A", 0.2, 0.05))
    order = claims.sample(frac=1, random_state=0).index
    shuffled = develop(claims.loc[order], off_rates=off_rates[order].to_numpy()).marts
    for name, frame in develop(claims, off_rates=off_rates.to_numpy()).marts.items():
        pd.testing.assert_frame_equal(frame, shuffled[name], check_exact=True)


@pytest.mark.parametrize("seed", [*range(5), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(5, 200))])
def test_thin_and_patchy_data_never_crashes(seed):
    rng = np.random.default_rng(seed)

    def pick(*choices):
        return choices[rng.integers(len(choices))]

    windows = pick([(2006, 2006)], [(2005, 2006), (1999, 2001)], STAGGERED)
    claims = simulate_claims(seed, 1500, windows, undated=pick(0, 0.5, 0.9, 1))[0].head(pick(0, 1, 2, 9, 70, 130, 400))
    for name in ("notification_date", "claim_amount"):
        claims[name] = claims[name].mask(rng.random(len(claims)) < pick(0, 0.5, 1))
    claims["settlement_date_source"] = np.where(rng.random(len(claims)) < pick(0, 0, 0.3, 1), "estimated", "actual")
    claims["benefit_type"] = rng.choice(pick(["life"], ["accelerated", "stand_alone"]), len(claims))
    delay = DelaySettings(**pick({}, {"model": "none"}, {"model": "gb2"}, {"by_office": True, "credible_claims": 20}))
    result = develop(
        claims,
        published=pick(False, False, True),
        delay=delay,
        years=pick((2003, 2006), (2010, 2011)),
        missing_diagnosis=pick("median", "fixed", "by_duration"),
        off_rates=pick(0.09, np.nan, 1.0),
    )
    rows, dates = result.marts["claim_diagnoses"], result.marts["claim_dates"]
    assert len(dates) == len(claims)
    assert set(dates.dropna()["claim_id"]) <= set(rows["claim_id"])
    assert np.allclose(rows.groupby("claim_id")["share"].sum(), 1)
    assert not (rows[["to_ultimate", "to_ultimate_amount"]] < 1 - 1e-12).any().any()
    assert not any(np.isinf(frame.select_dtypes("float")).any().any() for frame in result.marts.values())
    is_said = any("not developed to ultimate" in note.message for note in result.notes)
    assert is_said or rows["to_ultimate"].notna().all()
