import tomllib
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pydantic import ValidationError
from support.claimants import claimants
from support.graduation import CAUSE_SHARES, TRUTHS, Book, grouped_cells, known_at_once
from support.outside import outside_data

from quadrennium.dbt_project.dictionary import marts_of
from quadrennium.models.graduation.analysis import graduate_experience
from quadrennium.models.graduation.by_factor import results_by_factor
from quadrennium.models.graduation.settings import GraduationSettings
from quadrennium.models.tables import lay_out
from quadrennium.models.vocabulary import GROUP

TRUTH = TRUTHS["male", "non_smoker"]


@pytest.fixture(scope="module")
def data():
    return Book().simulate(11, sensitivities=True)


@pytest.fixture(scope="module")
def marts(data):
    return graduate_experience(data, GraduationSettings()).marts


def said(analysis):
    return " ".join(note.message for note in analysis.notes)


def settled_ratio(data, rates):
    table = lay_out(
        rates.rename(columns={"q": "rate"})[[*GROUP, "cause", "age", "duration", "rate"]], "exact", data.age_basis
    )
    flows = data.transitions[data.transitions["scenario"] == "central"]
    return len(data.claims) / (table["all"](flows) @ flows.eval("dated_life_years + undated_life_years"))


def by_factor():
    """One office's term business, which was graduated, and its endowments, which claim twice what is expected."""
    cuts = pd.DataFrame({"level": ["level_term", "endowment"], "is_graduated": [True, False], "diagnosed": [50.0, 100]})
    cuts = cuts.assign(office="A", year=2005, benefit_type="accelerated", sex="male", smoker="smoker", life_years=1e4)
    cuts = cuts.assign(diagnosed_with_ibns=cuts["diagnosed"], diagnosed_with_ibns_variance=cuts["diagnosed"])
    cuts = pd.concat([cuts.assign(factor="product_type"), cuts.assign(factor="all", level="all")], ignore_index=True)
    claims = claimants(0, 150).assign(dated=True, amount=1.0)
    return results_by_factor(cuts.assign(expected_diagnosed=50.0, level_order=0), claims, "lives")


def test_business_that_was_not_graduated_is_kept_apart():
    rows = by_factor()["graduation_results"].query("benefit_type == sex == smoker == 'all' and factor == 'office'")
    assert rows.set_index("is_graduated")["actual_over_expected"].to_dict() == {True: 1, False: 2}
    # Confidentiality is judged by these.
    assert by_factor()["graduation_experience"]["life_years"].tolist() == [1e4] * 4


def test_the_marts_are_as_the_dictionary_describes(marts):
    marts = marts | by_factor()
    described = {mart.name: mart.columns for mart in marts_of("graduation")}
    assert {name: list(frame) for name, frame in marts.items()} == {k: list(v) for k, v in described.items()}
    kinds = {"varchar": "O", "integer": "i", "double": "f", "boolean": "b", "date": "M"}
    for name, frame in marts.items():
        for column in frame:
            assert frame[column].dtype.kind == kinds[described[name][column]], column


def test_tables_are_whole_and_named(marts):
    assert not marts["rates"].duplicated([*GROUP, "cause", "age", "duration"]).any()
    rates = marts["rates"].query("cause == 'all' and table_name == 'own_ACMNL04'")
    summary = marts["graduations"].iloc[0]
    assert rates.groupby("duration")["age"].agg(list).tolist() == [
        *[list(range(18, 66))] * summary["select_period"],
        list(range(18, 111)),
    ]
    assert rates["extrapolated"].equals(~rates["age"].between(summary["first_age"], summary["last_age"]))
    assert rates["lower"].isna().equals(rates["extrapolated"])


def test_the_table_loaded_back_expects_the_settled_claims(data, marts):
    assert settled_ratio(data, marts["rates"]) == pytest.approx(1, abs=0.01)


def test_it_still_does_at_age_nearest_with_many_claims_beyond_the_graduated_ages():
    bent = {key: replace(truth, share=0.5) for key, truth in list(TRUTHS.items())[:2]}
    data = Book(10_000, {"accelerated": 1}, bent, age_basis="nearest").simulate(2)
    rates = graduate_experience(data, GraduationSettings(ages=(35, 58), minimum_cause_claims=10**6)).marts["rates"]
    assert settled_ratio(data, rates) == pytest.approx(1, abs=0.01)


def test_the_routes_agree(marts):
    rates = marts["graduation_routes"].query("benefit_type == 'accelerated' and 32 <= age <= 58")
    mu = rates.pivot(index=["sex", "smoker", "duration", "age"], columns="route", values="mu")
    assert list(mu) == ["diagnosed", "likelihood", "settled", "whittaker_henderson"] and len(mu) == 4 * 6 * 27
    gaps = np.log(mu[["diagnosed", "settled"]].div(mu["likelihood"], axis=0))
    for level in (["sex", "smoker"], "duration"):
        assert gaps.groupby(level).mean().to_numpy() == pytest.approx(0, abs=0.02)
    # The settled route follows its base table from age to age.
    assert gaps["diagnosed"].std() < 0.02 and gaps["settled"].std() < 0.05


def test_longer_delays_mean_higher_rates(marts):
    ratios = marts["graduation_sensitivities"].groupby("scenario")["ratio_to_central"].mean()
    assert ratios["short"] < ratios["mid_short"] < 1 < ratios["mid_long"] < ratios["long"]


def test_crude_rates_account_for_every_claim(data, marts):
    fit = marts["graduation_fit"]
    assert fit["claims"].sum() == len(data.claims)
    inside = fit[~fit["extrapolated"]]
    assert inside.eval("crude_lower <= mu <= crude_upper").mean() == pytest.approx(0.96, abs=0.035)
    assert inside["standardised_deviation"].std() == pytest.approx(1, abs=0.15)


def test_comparison_with_a_standard_table(marts):
    row = marts["graduation_comparisons"].query("sex == 'male' and smoker == 'non_smoker' and age == 30").iloc[0]
    own = marts["rates"].query("table_name == 'own_ACMNL04' and cause == 'all' and age == 30")["q"]
    assert row["ratio_to_table"] == pytest.approx(own.iloc[0] / 0.00052)
    assert row["own_select_factor"] == pytest.approx(own.iloc[0] / own.iloc[-1])
    assert row["table_select_factor"] == pytest.approx(52 / 76)
    assert set(marts["graduation_comparisons"]["age"]) == set(range(30, 61))


def test_causes_add_up_and_stand_alone_is_all_less_death(marts):
    rates = marts["rates"].query("benefit_type == 'accelerated' and sex == 'male' and smoker == 'non_smoker'")
    mu = rates[~rates["extrapolated"]].pivot(index=["age", "duration"], columns="cause", values="mu")
    shares = mu.drop(columns="all").div(mu["all"], axis=0)
    assert shares.mean().to_dict() == pytest.approx(CAUSE_SHARES, abs=0.025)
    assert shares.sum(axis=1).between(0.98, 1 + 1e-12).all()
    imputed = marts["imputed_stand_alone_rates"].query("sex == 'male' and smoker == 'non_smoker'")
    assert imputed["mu"].to_numpy() == pytest.approx((mu["all"] - mu["death"]).to_numpy())
    causes = marts["graduation_causes"]
    assert causes.groupby(list(GROUP))["share_of_rates"].sum().to_numpy() == pytest.approx(1)
    assert causes["share_of_rates"].to_numpy() == pytest.approx(causes["share_of_claims"], abs=0.015)


def test_offices_without_causes_do_not_dilute_them():
    def part(seed, share, **labels):
        return grouped_cells(seed, lambda age, _: share * TRUTH.mu(age, 9), 1e5, durations=1).assign(**labels)

    cells = pd.concat(
        [
            part(0, 0.6, cause="cancer", causes_known=True),
            part(1, 0.2, cause="stroke", causes_known=True, life_years=0.0),
            part(2, 0.2, cause="unknown", causes_known=True, life_years=0.0),
            part(3, 1.0, cause="unknown", causes_known=False),
        ]
    )
    analysis = graduate_experience(known_at_once(cells), GraduationSettings())
    at_50 = analysis.marts["rates"].query("age == 50").set_index("cause")["mu"] / TRUTH.mu(50, 9)
    assert at_50.to_dict() == pytest.approx({"all": 1, "cancer": 0.75, "stroke": 0.25}, abs=0.03)
    assert "unknown cause in proportion" in said(analysis)


def test_thin_groups_are_pooled_or_skipped():
    def group(seed, times, life_years, **labels):
        return grouped_cells(seed, lambda age, duration: times * TRUTH.mu(age, duration), life_years).assign(**labels)

    cells = pd.concat(
        [
            group(0, 1, 3000, benefit_type="accelerated", sex="male", smoker="non_smoker"),
            group(1, 2, 35, benefit_type="accelerated", sex="male", smoker="smoker"),
            group(2, 1, 3, benefit_type="accelerated", sex="female", smoker="smoker"),
            group(3, 1, 40, benefit_type="stand_alone", sex="male", smoker="smoker"),
        ]
    )
    analysis = graduate_experience(known_at_once(cells), GraduationSettings())
    summary = analysis.marts["graduations"]
    assert summary["status"].tolist() == ["graduated", "pooled", "skipped", "skipped"]
    assert summary.loc[1, "expected_claims"] == pytest.approx(summary.loc[1, "claims"], rel=0.03)
    smokers = analysis.marts["rates"].query("smoker == 'smoker' and age == 45")
    assert smokers["table_name"].unique().tolist() == ["own_ACMSL08"]
    assert (smokers["mu"].iloc[0] / smokers["mu"].iloc[-1]) == pytest.approx(0.56, abs=0.08)
    assert smokers["lower"].iloc[0] < 2 * TRUTH.mu(45, 0) < smokers["upper"].iloc[0]
    assert "No rates for stand-alone male smokers" in said(analysis)
    assert "minimum_claims" in summary.loc[3, "reason"]


@pytest.mark.parametrize("claims", [0, 1])
def test_next_to_no_claims(claims):
    cells = pd.DataFrame({"age": [40, 41], "life_years": 100.0, "claims": [claims, 0]})
    analysis = graduate_experience(known_at_once(cells), GraduationSettings())
    assert "rates" not in analysis.marts
    assert said(analysis).startswith("No rates")


def test_without_a_delay_distribution():
    data = replace(known_at_once(grouped_cells(0, TRUTH.mu, 500)), transitions=pd.DataFrame())
    analysis = graduate_experience(data, GraduationSettings())
    assert analysis.marts["graduations"]["route"].tolist() == ["diagnosed"]
    assert "in place of the likelihood route" in said(analysis)
    undeveloped = replace(data, diagnosed=data.diagnosed.assign(diagnosed_with_ibns=np.nan))
    analysis = graduate_experience(undeveloped, GraduationSettings())
    assert not analysis.marts
    assert "[delay]" in said(analysis)


def test_stray_claims_are_kept_and_row_order_does_not_matter():
    strays = pd.DataFrame({"age": [45, 140, -3], "duration": 0, "life_years": [0.0, 1.0, 0.0], "claims": 1})
    cells = pd.concat([grouped_cells(0, TRUTH.mu, 500).query("age != 45 or duration > 0"), strays])
    first, second = (
        graduate_experience(known_at_once(each), GraduationSettings())
        for each in (cells, cells.sample(frac=1, random_state=0))
    )
    assert first.marts["graduations"]["claims"].item() == cells["claims"].sum()
    assert "no exposure" in said(first)
    for name, frame in first.marts.items():
        assert not np.isinf(frame.select_dtypes(float)).any().any()
        pd.testing.assert_frame_equal(frame, second.marts[name])


def test_the_most_specific_override_wins():
    groups = {"male": {"formula": "makeham", "select_period": 2}, "male-smoker": {"select_period": 1}}
    settings = GraduationSettings(formula="gompertz", ages=(30, 60), groups=groups)
    smokers = settings.for_group(("life", "male", "smoker"))
    assert (smokers.formula, smokers.ages, smokers.select_period) == ("makeham", (30, 60), 1)
    assert settings.for_group(("life", "female", "smoker")).formula == "gompertz"


@pytest.mark.parametrize(
    "bad",
    [
        {"formula": "GM(1,1)"},
        {"ages": [30, 120]},
        {"groups": {"men": {}}},
        {"groups": {"male-female": {}}},
        {"groups": {"male": {"route": "settled"}}},
        {"merge_durations": [[2, 1]]},
        {"target_percent": 60},
    ],
)
def test_bad_settings_are_refused(bad):
    with pytest.raises(ValidationError):
        GraduationSettings(**bad)


def test_the_canadian_annuitants():
    source = outside_data("canadian_annuitants")
    lives = pd.read_csv(source / "inbox/CAN/policies_1989-1993.csv", parse_dates=[2, 3, 5])
    deaths = pd.read_csv(source / "inbox/CAN/claims_1989-1993.csv", parse_dates=[2, 6])

    def age(frame, on):
        born = frame["date_of_birth"].dt
        return (10_000 * (on.year - born.year) + 100 * (on.month - born.month) + on.day - born.day) // 10_000

    # Each month's lives, by age in the middle of it.
    parts = [deaths.assign(age=age(deaths, deaths["diagnosis_date"].dt), claims=1)]
    for start in pd.date_range("1989-01-01", "1993-12-01", freq="MS"):
        end = start + pd.offsets.MonthEnd()
        days = (lives["exit_date"].fillna(end).clip(upper=end) - lives["commencement_date"].clip(lower=start)).dt.days
        parts.append(
            lives[["sex"]].assign(age=age(lives, start.replace(day=15)), life_years=(days + 1).clip(0) / 365.25)
        )
    cells = pd.concat(parts).groupby(["sex", "age"], as_index=False)[["life_years", "claims"]].sum()
    cells = cells.assign(sex=cells["sex"].map({"M": "male", "F": "female"}), benefit_type="life", smoker="unknown")

    settings = GraduationSettings(**tomllib.loads((source / "investigation.toml").read_text())["graduation"])
    rates = graduate_experience(known_at_once(cells), settings).marts["rates"].query("age in (65, 75, 85)")
    assert rates["mu"].tolist() == pytest.approx([0.01112, 0.03150, 0.08925, 0.00426, 0.01480, 0.05148], rel=0.01)
