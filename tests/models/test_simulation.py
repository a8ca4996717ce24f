"""The simulator against its own stated truth, by calculations that share no code with it."""

import json
from dataclasses import asdict
from importlib.resources import files as package_files

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from quadrennium.models.errors import QuadError
from quadrennium.models.simulation.lives import simulate_lives
from quadrennium.models.simulation.market import simulate_market

CELL = ["benefit_type", "sex", "smoker", "age", "duration"]
LIFE = ["policy_id", "sex"]


def burr_with_line(days):
    burr = stats.burr12(c=2.0967, d=0.8408, scale=15281 ** (1 / 2.0967)).cdf
    return np.where(days <= 1095, burr(days), np.interp(days, [1095, 2555], [burr(1095), 1]))


def whole_years(start, on):
    start, on = pd.DatetimeIndex(start), pd.DatetimeIndex(np.broadcast_to(np.asarray(on, "M8[s]"), len(start)))
    return on.year - start.year - (on.month * 100 + on.day < start.month * 100 + start.day)


def rate_lookup(market, cause="all"):
    table = market.true_rates().query("cause == @cause").set_index(CELL)["rate"]

    def rates(lives, on):
        age, duration = whole_years(lives["date_of_birth"], on), whole_years(lives["commencement_date"], on)
        cells = pd.MultiIndex.from_arrays([*(lives[name] for name in CELL[:3]), age, np.minimum(duration, 5)])
        return table.reindex(cells, fill_value=0).to_numpy()

    return rates


def exposure_sample(market, office, number, draws):
    """All lives and claims, and random days of each life's cover, each weighted to stand for its share of it."""
    lives, claims = simulate_lives(market.truth, office, np.random.default_rng([market.truth.seed, number]))
    covered = (lives["exit_date"].clip(upper=pd.Timestamp("2006-12-31")) - lives["commencement_date"]).dt.days + 1
    sample = lives.assign(years=covered / 365.25 / draws, covered=covered).loc[lives.index.repeat(draws)]
    offset = np.random.default_rng(0).integers(0, sample["covered"].to_numpy())
    sample["day"] = sample["commencement_date"].to_numpy() + offset.astype("m8[D]")
    return sample, claims


def experience(market, draws=2):
    """Actual and expected claims against the true table, with exact exposure, in each office's complete years."""
    rates, parts = rate_lookup(market), []
    cancer_rates = rate_lookup(market, "cancer")
    for number, office in enumerate(market.truth.offices):
        sample, claims = exposure_sample(market, office, number, draws)
        start, end = pd.Timestamp(office.first_year, 1, 1), pd.Timestamp(office.last_year, 12, 31)
        expected = sample["years"] * rates(sample, sample["day"])
        to_start, to_end = (start - sample["day"]).dt.days, (end - sample["day"]).dt.days
        observed, diagnosed = sample["day"].between(start, end), claims["diagnosis_date"].between(start, end)
        sample = sample.assign(
            life_years=sample["years"] * observed,
            expected=expected * observed,
            expected_cancer=sample["years"] * cancer_rates(sample, sample["day"]) * observed,
            expected_settled=expected * (burr_with_line(to_end + 0.5) - burr_with_line(to_start - 0.5)),
        )
        claims = claims.assign(
            day=claims["diagnosis_date"],
            diagnosed=diagnosed * 1,
            cancer=(diagnosed & (claims["cause"] == "cancer")) * 1,
            settled=claims["settlement_date"].between(start, end) * 1,
        )
        for rows in (sample, claims):
            rows = rows.assign(
                office=office.name,
                duration=np.minimum(whole_years(rows["commencement_date"], rows["day"]), 5),
                age=whole_years(rows["date_of_birth"], rows["day"]) // 10,
                sum_assured_band=pd.cut(
                    rows["sum_assured"],
                    [0, 25_000, 75_000, 125_000, np.inf],
                    labels=list(market.truth.effects["sum_assured_band"]),
                ),
            )
            factors = ["office", "sum_assured_band", "occupation_class", *CELL]
            measures = rows.filter(regex="^(life_years|expected.*|diagnosed|cancer|settled)$").columns
            parts.append(rows.groupby(factors, observed=True)[measures].sum().reset_index())
    return pd.concat(parts)


def assert_poisson(actual, expected):
    assert np.all(np.abs(actual - expected) < 3.5 * np.sqrt(expected)), (actual, expected)


def assert_true(market, cells):
    assert_poisson(cells["settled"].sum(), cells["expected_settled"].sum())
    for factor in CELL:
        by = cells.groupby(factor, observed=True)[["diagnosed", "expected", "cancer", "expected_cancer"]].sum()
        by = by[by["expected_cancer"] > 10]
        assert_poisson(by["diagnosed"], by["expected"])
        assert_poisson(by["cancer"], by["expected_cancer"])
    for factor, effects in market.truth.effects.items():
        by = cells.groupby(factor, observed=True)[["diagnosed", "expected"]].sum()
        effect = np.array([effects[level] for level in by.index])
        assert_poisson(by["diagnosed"], by["expected"] * effect)
        assert np.average(effect, weights=by["expected"]) == pytest.approx(1, abs=0.003)


def released(market):
    """Claims settled over census exposure, as in the Irish report."""
    rates, actual, expected = rate_lookup(market), 0, 0.0
    for office in market.offices():
        for file in office.files:
            if file.kind == "inforce":
                halves = (file.years[0] in office.years) + (file.years[0] - 1 in office.years)
                expected += halves / 2 * rates(file.rows, pd.Timestamp(file.years[0], 1, 1)).sum()
        claims = office.true_claims[office.true_claims["settlement_date"].dt.year.isin(office.years)]
        actual += len(claims)
        expected += rates(claims, claims["diagnosis_date"]).sum() / 2
    return actual, expected


@pytest.fixture(scope="module")
def offices():
    return list(simulate_market().offices())


def sent(offices, kind):
    files = [(office, file) for office in offices for file in office.files if file.kind == kind]
    return pd.concat(file.rows.assign(office=office.name, year=file.years[0]) for office, file in files)


def test_claims_follow_the_true_table_and_effects():
    market = simulate_market(scale=2)
    cells = experience(market)
    assert_true(market, cells)
    assert cells["life_years"].sum() == pytest.approx(2 * 480_000, rel=0.02)


@pytest.mark.slow
def test_cmi_size_meets_its_targets():
    market = simulate_market("cmi")
    cells = experience(market)
    actual, expected = released(market)
    settled = cells["settled"].sum()
    print(f"\n{cells['life_years'].sum():,.0f} life-years, {settled:,.0f} claims")
    print(f"settled A/E {settled / cells['expected_settled'].sum():.1%}, released A/E {actual / expected:.1%}")
    assert_true(market, cells)
    assert cells["life_years"].sum() == pytest.approx(10_000_000, rel=0.02)
    assert actual == settled == pytest.approx(20_000, rel=0.05)
    assert 0.85 < actual / expected < 0.91


def test_released_results_are_too_low():
    actual, expected = released(simulate_market(scale=2))
    assert 0.83 < actual / expected < 0.94


def test_the_true_table_is_near_ac04():
    with (package_files("quadrennium.expectations") / "data" / "ac04.csv").open() as file:
        both = pd.read_csv(file).merge(simulate_market().true_rates(), on=[*CELL, "cause"])
    ultimate = both.query("cause == 'all' and duration == 5")
    assert len(ultimate) == 4 * 31
    assert (ultimate["rate_y"] / ultimate["rate_x"]).between(0.7, 1.3).all()


def test_stand_alone_is_accelerated_less_death():
    table = simulate_market().true_rates()
    wide = table.pivot(index=CELL[1:], columns=["benefit_type", "cause"], values="rate")
    assert np.allclose(wide["stand_alone", "all"], wide["accelerated", "all"] - wide["accelerated", "death"])
    assert ("stand_alone", "death") not in wide
    assert (table["age"].min(), table["age"].max()) == (16, 100)
    assert table["rate"].between(0, 1, inclusive="neither").all()


def test_whole_day_delays_have_the_stated_distribution():
    grid = (np.arange(1_000_000) + 0.5) / 1_000_000
    settled_by = np.bincount(simulate_market().truth.delay.days(grid)).cumsum() / len(grid)
    assert len(settled_by) == 2556
    assert settled_by == pytest.approx(burr_with_line(np.arange(2556) + 0.5), abs=1e-6)


def test_claims_take_their_delays_from_it(offices):
    claims = pd.concat(office.true_claims for office in offices)
    delays = (claims["settlement_date"] - claims["diagnosis_date"]).dt.days
    assert stats.kstest(delays, burr_with_line).pvalue > 0.001
    dates = claims[["commencement_date", "diagnosis_date", "notification_date", "admission_date", "settlement_date"]]
    assert (np.diff(dates.to_numpy(), axis=1) >= np.timedelta64(0, "D")).all()


def test_a_claimant_is_in_force_until_settlement_and_claims_once(offices):
    for office in offices:
        assert not office.true_claims.duplicated(LIFE).any()
        for census in (file for file in office.files if file.kind == "inforce"):
            day, claims = pd.Timestamp(census.years[0], 1, 1), office.true_claims
            present = claims.merge(census.rows[LIFE], how="left", indicator=True)["_merge"] == "both"
            assert present.equals((claims["commencement_date"] < day) & (claims["settlement_date"] >= day))


def test_the_small_market_is_in_the_papers_proportions(offices):
    claims = sent(offices, "claims")
    assert 1_800 < len(claims) < 2_400
    assert claims["diagnosis_date"].isna().mean() == pytest.approx(0.35, abs=0.04)
    assert np.ptp(claims["diagnosis_date"].isna().groupby(claims["office"]).mean()) > 0.2
    assert 0.005 < claims["settlement_date"].isna().mean() < 0.04
    assert claims["settlement_date"].dt.year.fillna(claims["year"]).eq(claims["year"]).all()
    assert claims["cancer_site"].notna().equals(claims["cause"] == "cancer")
    causes = claims.query("benefit_type == 'accelerated'")["cause"].value_counts(normalize=True)
    assert causes[["cancer", "heart_attack", "death"]].tolist() == pytest.approx([0.462, 0.113, 0.21], abs=0.05)
    assert "death" not in set(claims.query("benefit_type == 'stand_alone'")["cause"])

    shares = pd.crosstab(claims["year"], claims["office"], normalize="index")
    assert (shares > 0).sum(axis=1).tolist() == [4, 5, 5, 4]
    assert shares.max(axis=None) < 0.37
    diagnosed = pd.DataFrame([office.diagnosed for office in offices]).dropna().sum()
    assert (diagnosed[2006] / diagnosed[2003]) ** (1 / 3) == pytest.approx(1.25, abs=0.08)


def test_off_rates_are_level_over_time_and_duration(offices):
    for office, truth in zip(offices, simulate_market().truth.offices, strict=True):
        lives = sent([office], "inforce")
        cohorts = pd.crosstab(lives["year"], lives["commencement_date"].dt.year).to_numpy()
        before, after = cohorts[:-1][cohorts[:-1] > 1000], cohorts[1:][cohorts[:-1] > 1000]
        assert 1 - after / before == pytest.approx(truth.lapse_rate + 0.004, abs=0.04)
        assert 1 - after.sum() / before.sum() == pytest.approx(truth.lapse_rate + 0.004, abs=0.005)


def test_a_joint_policy_has_two_lives(offices):
    census = offices[0].files[0].rows
    lives = census.groupby(["policy_type", "policy_id"], observed=True).size()
    assert (lives["single"] == 1).all()
    assert (lives["joint"] == 2).mean() > 0.95


def test_policies_files_tell_the_same_story_as_censuses():
    by_census, by_policy = (next(simulate_market(scale=0.1, kind=k).offices()) for k in ("inforce", "policies"))
    policies = by_policy.files[0]
    assert policies.stem == "policies_2003-2006"
    assert policies.rows["exit_date"].dropna().between("2003-01-01", "2006-12-31").all()
    for census in by_census.files[:5]:
        day = pd.Timestamp(census.years[0], 1, 1)
        in_force = policies.rows[(policies.rows["commencement_date"] < day) & ~(policies.rows["exit_date"] < day)]
        pd.testing.assert_frame_equal(in_force[census.rows.columns].reset_index(drop=True), census.rows)
    assert (policies.rows["exit_reason"] == "claim").sum() == len(sent([by_policy], "claims"))


@pytest.mark.parametrize(("confounding", "low", "high"), [(0, 0, 0.3), (0.8, 0.55, 0.99)])
def test_office_and_channel_are_confounded_only_on_request(confounding, low, high):
    market = simulate_market(scale=0.1, channel_confounding=confounding)
    lives = sent(market.offices(), "inforce")
    assert low < stats.contingency.association(pd.crosstab(lives["office"], lives["sales_channel"])) < high
    effect = lives["office"].map(market.truth.effects["office"]).groupby(lives["sales_channel"].astype(str)).mean()
    assert (effect["bancassurer"] - effect["ifa"] > 0.1) == bool(confounding)


@pytest.mark.parametrize("share", [0, 1])
def test_the_undated_share_can_be_set(share):
    claims = sent(simulate_market(scale=0.1, undated_share=share).offices(), "claims")
    assert claims["diagnosis_date"].isna().mean() == share


def test_a_seed_gives_one_market():
    first, again, other = (sent(simulate_market(seed=s, scale=0.05).offices(), "claims") for s in (3, 3, 4))
    assert first.equals(again)
    assert not first.equals(other)


def test_a_market_may_be_empty_and_have_no_effects():
    market = simulate_market(scale=1e-9, offices=1, effects=False)
    assert [len(file.rows) for file in next(market.offices()).files] == [0] * 9
    effects = json.loads(json.dumps(asdict(market.truth)))["effects"]
    assert {effect for factor in effects.values() for effect in factor.values()} == {1}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"size": "huge"}, "small, cmi, market"),
        ({"seed": -1}, "seed"),
        ({"scael": 2}, "'scael'.*scale"),
        ({"faults": ["typo"]}, "unknown_code"),
        ({"faults": ["exit_before_entry"], "scale": 0.01}, "kind='policies'"),
        ({"faults": ["death_on_stand_alone"], "scale": 1e-4}, "too few rows"),
    ],
)
def test_bad_requests_say_what_to_do(arguments, message):
    with pytest.raises(QuadError, match=message):
        next(simulate_market(**arguments).offices())


def test_delays_vary_as_the_overrides_say():
    overrides = {"office_delays": (2,), "cause_delays": {"death": 0.45}, "first_year_delay": 1.5, "delay_drift": 0.1}
    plain, varied = (
        next(simulate_market(offices=1, scale=0.3, **each).offices()).true_claims for each in ({}, overrides)
    )
    before, after = ((each["settlement_date"] - each["diagnosis_date"]).dt.days for each in (plain, varied))
    years = (plain["diagnosis_date"] - pd.Timestamp("2005-01-01")).dt.days / 365.25
    first_year = whole_years(plain["commencement_date"], plain["diagnosis_date"]) == 0
    stretch = 2 * np.where(plain["cause"] == "death", 0.45, 1) * np.where(first_year, 1.5, 1) * 1.1**years
    on_curve = (before < 1095) & (after < 1095)
    assert on_curve.sum() > 500
    assert ((after - before * stretch).abs() <= (1 + stretch) / 2)[on_curve].all()
    assert after.max() <= 2555
    with pytest.raises(QuadError, match="no cause 'gout'"):
        simulate_market(cause_delays={"gout": 2})


@pytest.mark.parametrize("slope", [0.5, -0.5])
def test_undated_claims_can_be_the_slow_ones_or_the_fast(slope):
    office = next(simulate_market(offices=1, scale=0.5, undated_slope=slope).offices())
    sent = pd.concat(file.rows for file in office.files if file.kind == "claims")
    claims = sent[[*LIFE, "diagnosis_date"]].merge(office.true_claims, on=LIFE, suffixes=("_sent", ""))
    slowness = (claims["settlement_date"] - claims["diagnosis_date"]).rank(pct=True)
    assert np.polyfit(slowness, claims["diagnosis_date_sent"].isna(), 1)[0] == pytest.approx(slope, abs=0.12)
