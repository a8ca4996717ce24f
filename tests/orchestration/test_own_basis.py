"""A basis with factors and a trend, and the proposal that follows it, through whole runs."""

import io
import re
import tomllib

import numpy as np
import pandas as pd
import pytest
from support.outside import outside_data
from support.reports import read_page
from support.workspaces import DATA, add_settings, copy, edit_settings, quad, query, run, value

from quadrennium.assets.workspace.template import toml

FACTORS = {
    "sales_channel": {"ifa": 0.7, "direct": 1.4},
    "occupation_class": {"manual": 1.5},
    "sum_assured_band": {"up to 25,000": 1.2},
    "sex": {"female": 0.8},
    "age_band": {"61+": 1.3},
    "duration_band": {"0": 0.9, "5+": 1.1},
    "year": {"2004": 0.75},
}
BY_SEGMENT = {name: FACTORS[name] for name in ("sales_channel", "occupation_class", "sum_assured_band", "sex")}
WRONG = f"multiple = 0.9\ntrend = 0.03\nbase_year = 2000\nfactors = {toml(FACTORS)}"
TRUE_RATES = 'source = "tables/true_rates.csv"\nage_basis = "exact"'
CELL = ", ".join(["office", "benefit_type", "smoker", *FACTORS])
SIDES = [
    "expected_census",
    "expected_diagnosed",
    "expected_diagnosed_amount",
    "expected_settled",
    "expected_settled_amount",
]
EVERYONE = "benefit_type = 'all' and sex = 'all' and smoker = 'all'"
SUMS = ", ".join(f"sum({name}) as {name}" for name in SIDES)


@pytest.fixture(scope="module")
def wrong(once, demo):
    """The demo against a basis that is wrong in every way, with its true table and two more beside it."""

    def fill(root):
        copy(demo, root)
        age_basis = tomllib.loads((root / "investigation.toml").read_text())["table"]["age_basis"]
        same = TRUE_RATES.replace("exact", age_basis)
        edit_settings(root, "\n[table]\n", f"\n[table]\n{WRONG}\n")
        add_settings(root, f"[other_tables.plain]\n{same}\n[other_tables.twin]\n{same}\n{WRONG}")
        add_settings(root, f"[other_tables.segments]\n{same}\nfactors = {toml(BY_SEGMENT)}")
        add_settings(root, f"[proposal]\nfactors = {toml([name for name in FACTORS if name != 'year'])}")
        add_settings(root, '[glm]\nage = "slope"\nstepwise = false')

    return once("wrong_basis", fill)


def cells(root):
    return query(root, f"select {CELL}, {SUMS} from experience group by all order by all")


def multiples(rows, factors):
    return np.prod([rows[name].astype(str).map(levels).fillna(1) for name, levels in factors.items()], axis=0)


def by_table(root, name):
    return query(root, f"select {SUMS} from experience_by_table where table_name = '{name}' and cause = 'all'").iloc[0]


def test_expected_diagnoses_are_the_tables_times_each_factor_and_the_trend(demo, wrong):
    plain = cells(demo)
    times = 0.9 * multiples(plain, FACTORS) * 1.03 ** (plain["year"] - 2000)
    for name in SIDES[:3]:
        assert cells(wrong)[name].to_numpy() == pytest.approx((plain[name] * times).to_numpy(), nan_ok=True)


def test_each_other_table_has_its_own_factors_on_every_basis(demo, wrong):
    plain = cells(demo)
    assert by_table(wrong, "plain").tolist() == pytest.approx(plain[SIDES].sum().tolist())
    assert by_table(wrong, "twin").tolist() == pytest.approx(cells(wrong)[SIDES].sum().tolist())
    by_segment = plain[SIDES].mul(multiples(plain, BY_SEGMENT), axis=0).sum()
    assert by_table(wrong, "segments").tolist() == pytest.approx(by_segment.tolist())


def test_the_glm_and_the_sensitivities_are_against_the_basis(demo, wrong):
    expected = value(wrong, "select sum(expected_settled) from experience")
    assert value(wrong, "select sum(expected_settled) from sensitivities where scenario = 'central'") == pytest.approx(
        expected
    )
    assert value(wrong, "select expected from glm_coefficients where factor = 'intercept'") == pytest.approx(expected)
    manual = """
        select product(relativity ^ if(level = 'manual', 1, -1)) from glm_coefficients
        where model = 'main_effects' and factor = 'occupation_class' and level in ('manual', 'professional')
    """
    assert value(demo, manual) / value(wrong, manual) == pytest.approx(1.5, rel=0.01)
    assert "Age is taken as a slope" in read_page(wrong / "reports/all_offices/index.html").text


def test_the_basis_moves_no_graduated_rate_and_hardly_the_valuation_rates(demo, wrong):
    rates = "select mu from rates where cause = 'all' order by benefit_type, sex, smoker, age, duration"
    assert query(wrong, rates)["mu"].to_numpy() == pytest.approx(query(demo, rates)["mu"].to_numpy(), rel=1e-5)
    # Each table times its A/E expects the claims that there were.
    expected = """
        select sum(life_years * table_rate * actual_over_expected) / (
            select sum(diagnosed_with_ibns) from experience semi join valuation_basis using (benefit_type, sex, smoker)
        )
        from (select * replace (least(duration, 5) as duration) from exposure_by_age where in_investigation)
        join valuation_rates using (benefit_type, sex, smoker, age, duration)
        join valuation_basis using (benefit_type, sex, smoker)
    """
    assert value(wrong, expected) == pytest.approx(1, abs=0.002)


def test_the_cost_is_of_the_lives_in_the_closing_census(demo):
    """Worked from the files, with none of the product's exposure."""
    files = [
        pd.read_csv(path, parse_dates=["date_of_birth", "commencement_date"])
        for path in demo.glob("inbox/*/inforce_2007.csv")
    ]
    lives = pd.concat(files, ignore_index=True).query("commencement_date < '2007-01-01'")
    for name, since in (("age", "date_of_birth"), ("duration", "commencement_date")):
        lives[name] = 2007 - lives[since].dt.year - (lives[since].dt.dayofyear > 1)
    rates = query(demo, "from table_rates where is_basis and cause = 'all'")
    lives = lives.assign(duration=lives["duration"].clip(upper=rates["duration"].max())).merge(rates)
    lives = lives[~lives["rated"].fillna(False).astype(bool)] if "rated" in lives else lives
    whole = query(demo, "from proposed_basis where factor = 'all'").iloc[0]
    assert whole["expected_claims"] == pytest.approx(lives["rate"].sum())
    assert whole["expected_cost"] == pytest.approx((lives["rate"] * lives["sum_assured"]).sum())


@pytest.mark.slow
def test_against_the_pasted_proposal_the_credible_levels_are_near_100(wrong, tmp_path):
    root, settings = copy(wrong, tmp_path / "next"), tmp_path / "next" / "investigation.toml"
    pasted = (wrong / "reports/secretariat/proposed_basis.toml").read_text(encoding="utf-8")
    settings.write_text(re.sub(r"(?ms)^\[table\]\n.*?(?=^(# )?\[)", lambda _: pasted, settings.read_text()))
    run(root)
    before, after = (query(each, "from proposed_basis").set_index(["factor", "level"]) for each in (wrong, root))
    credible = before.index[(before["credibility"] > 0.8) & before["claims"].notna()]
    assert len(credible) >= 8
    assert (before.loc[credible, "actual_over_expected"] - 1).abs().max() > 0.25
    assert after.loc[credible, "actual_over_expected"].to_numpy() == pytest.approx(1, abs=0.04)
    assert after["present_factor"].to_dict() == pytest.approx(before["proposed_factor"].to_dict())
    assert after.loc["all", "expected_cost"].item() == pytest.approx(
        before.loc["all", ["expected_cost", "cost_change"]].sum(axis=None)
    )
    assert ratios(root)["settled"] == pytest.approx(1, abs=0.02)


def test_shared_reports_give_the_proposal_without_amounts_settings_or_free_text(wrong):
    shared, private = (read_page(wrong / "reports" / name / "index.html") for name in ("all_offices", "secretariat"))
    title = "Present and proposed factors"
    assert set(private.tables[title][0]) - set(shared.tables[title][0]) == {"Amount"}
    assert shared.tables[title][0]["Proposed"] == private.tables[title][0]["Proposed"]
    assert [path.parent.name for path in wrong.glob("reports/**/*.toml")] == ["secretariat"]
    assert "factors.occupation_class.manual" in private.text and "factors.occupation_class" not in shared.text
    assert "is taken at 90.0%" in shared.text and "rises 3% a year from 2000" in shared.text


def test_a_level_that_no_business_has_is_an_error(worked_case, tmp_path):
    root = copy(worked_case, tmp_path / "case")
    edit_settings(root, "[table]\n", "[table]\nfactors = { office = { ELN = 1.1 } }\n")
    result = quad("run", "-w", root)
    assert result.exit_code == 1
    assert "no business has the level 'ELN' of office" in result.stderr and "Did you mean 'ELM'?" in result.stderr


def ratios(root, measure="lives"):
    found = query(root, f"from actual_expected where factor = 'all' and {EVERYONE} and measure = '{measure}'")
    return found.set_index("basis")["actual_over_expected"]


def test_a_table_of_q_gives_100_and_one_that_may_be_says_so(tmp_path):
    root = copy(DATA / "q_table", tmp_path / "q")
    run(root)
    assert ratios(root).tolist() == pytest.approx([1, 1, 1], abs=0.01)
    assert query(root, "from valuation_rates")["table_rate"].to_numpy() == pytest.approx(0.2)
    assert not value(root, "select count(*) from notes where message like '%rates_are%'")
    table = root / "tables/q.csv"
    table.write_text(table.read_text().replace("qx", "rate"))
    assert "its settled and diagnosed A/E are 11.6% too high" in quad("run", "-w", root).stderr
    assert ratios(root)["settled"] == pytest.approx(1.11, abs=0.01)


def test_every_table_has_a_note_on_its_ages_by_expected_claims(demo):
    outside = """
        select sum(life_years * rate) filter (rates.outside_table) / sum(life_years * rate)
        from (select * replace (least(duration, 5) as duration) from exposure_by_age where in_investigation)
        join table_rates as rates using (benefit_type, sex, smoker, age, duration)
        where table_name = 'AC04' and cause = 'all'
    """
    [note] = query(demo, "from notes where message like '%outside those of AC04%'").itertuples()
    assert (
        note.message.startswith(f"{value(demo, outside):.1%} of the expected claims") and note.seriousness == "medium"
    )


@pytest.mark.long
def test_the_insurer_against_its_pricing_basis(tmp_path):
    root = copy(outside_data("insurer"), tmp_path / "insurer")
    factors = {
        "sales_channel": {"ifa": 0.9, "bancassurer": 1.1, "direct": 1.25},
        "sum_assured_band": {"up to 50,000": 1.08, "150,001+": 0.9},
    }
    edit_settings(root, "[table]\n", f"[table]\nfactors = {toml(factors)}\ntrend = 0.015\nbase_year = 2021\n")
    add_settings(root, '[bands]\nsum_assured = [50000, 150000]\nsum_assured_at = "commencement"')
    run(root)
    for measure, truth in (("lives", 1.13), ("amounts", 1.123)):
        assert ratios(root, measure)[["settled", "diagnosed"]].tolist() == pytest.approx([truth] * 2, abs=0.025)


@pytest.fixture(scope="module")
def patchy(once, demo):
    """The demo with a quarter of its causes blank, and a third of the claims diagnosed in 2004 lost."""

    def fill(root):
        copy(demo, root)
        rng = np.random.default_rng(1)
        for path in sorted(root.glob("inbox/*/claims_*.csv")):
            claims = pd.read_csv(path, dtype=str)
            in_2004 = claims["diagnosis_date"].fillna(claims["settlement_date"]).str.startswith("2004")
            claims = claims[~(in_2004 & (rng.random(len(claims)) < 1 / 3))]
            blank = rng.random(len(claims)) < 0.26
            claims.assign(**{name: claims[name].mask(blank) for name in ("cause", "cancer_site")}).to_csv(
                path, index=False
            )
        add_settings(root, "[glm]\nstepwise = false")

    return once("patchy_causes", fill)


@pytest.mark.long
def test_unknown_causes_are_shared_out(demo, patchy):
    assert value(patchy, "select avg((cause = 'unknown')::integer) from claims") > 0.24
    against_all = f"""
        select max(actual_over_expected) filter (cause = 'cancer') / max(actual_over_expected) filter (cause = 'all')
        from table_results where is_basis and factor = 'all' and {EVERYONE} and basis = 'settled' and measure = 'lives'
    """
    crude = f"from cause_results where {EVERYONE} and age_band = 'all'"
    share = f"select sum(crude_rate) filter (cause = 'cancer') / sum(crude_rate) {crude}"
    for sql in (against_all, share):
        assert value(patchy, sql) == pytest.approx(value(demo, sql), rel=0.04)
    whole = f"select sum(crude_rate) {crude}"
    claims, years = (
        value(patchy, f"select sum({column}) from {mart}")
        for column, mart in (("diagnosed_with_ibns", "claims_by_cause"), ("life_years", "analysis.causes"))
    )
    assert value(patchy, whole) == pytest.approx(claims / years)
    assert value(patchy, "select sum(diagnosed_with_ibns_unknown) from analysis.causes") == 0

    cancer = f"""
        from table_results where is_basis and cause = 'cancer' and factor = 'all' and {EVERYONE}
            and basis = 'settled' and measure = 'lives'
    """
    row, known = (
        query(patchy, cancer).iloc[0],
        value(patchy, "select count(*) from claims where in_investigation and cause = 'cancer'"),
    )
    assert row["upper"] / row["lower"] == pytest.approx(np.exp(2 * 1.96 / known**0.5), rel=0.01)
    said = pd.read_csv(
        io.StringIO(quad("results", "--by", "cause", "--basis", "settled", "--csv", "-w", patchy).stdout)
    )
    limits = ["actual_over_expected", "lower", "upper"]
    assert said.set_index("cause").loc["cancer", limits].tolist() == pytest.approx(row[limits].tolist(), rel=1e-3)


@pytest.mark.long
def test_an_odd_year_is_named_and_can_be_left_out_of_the_rates(patchy, tmp_path):
    note = value(patchy, "select message from notes where topic = 'graduation' and message like '%2004 stands out%'")
    root = copy(patchy, tmp_path / "without")
    add_settings(root, "[graduation]\nwhere = { year = [2003, 2005, 2006] }")
    run(root)
    expected = "select sum(expected) from graduation_experience where factor = 'all' and benefit_type = 'accelerated'"
    effect = float(re.search(r"level would be ([\d.]+)% higher", note)[1]) / 100
    assert value(root, expected) / value(patchy, expected) - 1 == pytest.approx(effect, abs=0.02)
    years = query(root, f"from graduation_results where factor = 'year' and {EVERYONE}").set_index("level")
    assert years["is_graduated"].to_dict() == {"2003": True, "2004": False, "2005": True, "2006": True}
    assert set(query(root, "from graduations where status != 'skipped'")["route"]) == {"diagnosed"}
    assert not value(root, "select count(*) from notes where topic = 'graduation' and message like '%stands out%'")
