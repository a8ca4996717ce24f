"""Whole runs against published figures and simulated truth."""

import json
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support.claims import irish_claims
from support.workspaces import add_settings, copy, edit_settings, query, run, value

from quadrennium.models.simulation.market import simulate_market
from quadrennium.orchestration.commands.create import simulated_workspace


def test_the_canadian_portfolio_gives_its_exposure_deaths_and_rates(canadian):
    years = query(canadian, "select sum(life_years) from exposure group by sex order by sex desc").iloc[:, 0]
    assert years.tolist() == pytest.approx([62_666.22, 64_979.43], abs=0.006)
    assert query(canadian, "select count(*) from claims group by sex order by sex desc").iloc[:, 0].tolist() == [
        1554,
        572,
    ]
    mu = query(canadian, "select mu from rates where cause = 'all' and age in (65, 75, 85) order by sex desc, age")[
        "mu"
    ]
    assert mu.tolist() == pytest.approx([0.01112, 0.03150, 0.08925, 0.00426, 0.01480, 0.05148], rel=0.01)


def test_business_with_no_table_says_which_setting_would_supply_one(canadian):
    assert value(canadian, "select count(*) from experience") == 0
    assert value(canadian, "select count(*) from notes where message like '%AC04 has no rates%under [table]%'") == 1


@pytest.mark.long
def test_the_irish_claims_give_the_published_factors(once):
    def fill(root):
        claims, office = pd.DataFrame(irish_claims()), root / "inbox" / "IRL"
        office.mkdir(parents=True)
        claims.to_csv(office / "claims_1995-2003.csv", index=False)
        claims[["sex", "smoker", "date_of_birth", "commencement_date", "benefit_type"]].to_csv(
            office / "policies_1995-2003.csv", index=False
        )
        (root / "investigation.toml").write_text("[run]\nsettle_seconds = 0")

    factors = query(once("irish", fill), "from development_factors where measure = 'lives' order by development_year")
    ibns, ibnr = (factors[factors["basis"] == basis].round(4) for basis in ("ibns", "ibnr"))
    assert ibns["factor"].tolist()[:8] == [1.7669, 1.0610, 1.0223, 1.0115, 1.0127, 1.0096, 1.0079, 1.0111]
    assert ibns["to_ultimate"].tolist()[:3] == [2.0198, 1.1431, 1.0774]
    assert ibnr["to_ultimate"].tolist()[:3] == [1.3894, 1.0789, 1.0422]


@pytest.fixture(scope="module")
def cmi(once):
    return once("cmi", lambda root: simulated_workspace(root, "cmi", 1))


@pytest.fixture(params=["demo", pytest.param("cmi", marks=pytest.mark.slow)])
def market(request):
    return request.getfixturevalue(request.param)


def truth_of(root):
    return json.loads((root / "truth.json").read_text())


def true_diagnosed(root):
    return pd.DataFrame(truth_of(root)["diagnosed"]).sum(axis=1).sort_index().to_numpy()


def diagnosed_with_ibns(root):
    return (
        query(root, "select sum(diagnosed_with_ibns) from experience_by_band group by year order by year")
        .iloc[:, 0]
        .to_numpy()
    )


@pytest.mark.parametrize("where", ["true", "duration = 0"])
def test_settled_claims_are_as_expected_from_the_true_table(market, where):
    actual, expected = query(market, f"select sum(settled), sum(expected_settled) from experience where {where}").iloc[
        0
    ]
    assert abs(actual - expected) < 2.58 * expected**0.5


def test_the_released_basis_understates_as_the_papers_describe(market):
    ratio = "sum(settled_by_diagnosis) / sum(expected_census) / (sum(settled) / sum(expected_settled))"
    assert 0.85 < value(market, f"select {ratio} from experience_by_band") < 0.90


def test_the_fitted_delay_is_the_true_one(market):
    fit = query(market, "from delay_fits where subset = 'all' and model = 'burr'").iloc[0]
    assert fit["converged"]
    truth = truth_of(market)
    offices = simulate_market(truth["size"], truth["seed"], **truth["overrides"]).offices()
    claims = pd.concat(office.true_claims.assign(office=office.name) for office in offices)
    claims = claims.query("benefit_type == 'accelerated'")
    # Offices differ in speed and in the share of claims that they date, and the pooled curve is of the dated ones.
    fitted = query(market, "from delay_terms where in_use and factor = 'office'").set_index("level")["claims"]
    weights = claims["office"].map(fitted / claims["office"].value_counts())
    days = (claims["settlement_date"] - claims["diagnosis_date"]).dt.days
    median = np.quantile(days, 0.5, weights=weights, method="inverted_cdf")
    assert abs(fit["median_days"] - median) < 3 * 160 / fit["claims"] ** 0.5


def test_the_delay_in_use_varies_as_the_true_one_does(market):
    terms, true = query(market, "from delay_terms where in_use"), truth_of(market)["delay"]
    assert set(terms["factor"]) == {"office", "cause"}
    for factor, rows in terms.groupby("factor"):
        misses = np.log(rows["delay_ratio"] / rows["level"].map(true[f"by_{factor}"]).fillna(1))
        assert (np.abs(misses - np.average(misses, weights=rows["claims"])) < 3 * rows["log_error"]).all()


def test_claims_with_ibns_are_those_truly_diagnosed(market):
    true = true_diagnosed(market).sum()
    assert diagnosed_with_ibns(market).sum() == pytest.approx(true, rel=max(0.02, 2 / true**0.5))


def assert_recovers(root, factor):
    effects = truth_of(root)["effects"][factor]
    rows = query(root, f"from glm_coefficients where model = 'main_effects' and factor = '{factor}'").set_index("level")
    (base,) = rows.index[rows["status"] == "base"]
    rows = rows.drop(base)
    errors = (rows["estimate"] - np.log([effects[level] / effects[base] for level in rows.index])) / rows[
        "standard_error"
    ]
    assert len(rows) == len(effects) - 1
    # Limits that hold for all the levels at once.
    assert errors.abs().max() < stats.norm.isf(0.025 / len(rows))


@pytest.mark.parametrize("factor", ["office", "sum_assured_band"])
def test_the_glm_recovers_the_true_effects(market, factor):
    assert_recovers(market, factor)
    assert (
        value(
            market,
            "select count(*) from glm_confounding where is_confounded and 'sales_channel' in (factor, other_factor)",
        )
        == 0
    )


def test_a_factor_named_in_the_settings_reaches_exposure_results_and_the_glm(demo):
    levels = set(truth_of(demo)["effects"]["occupation_class"])
    assert set(query(demo, "select distinct occupation_class from exposure").iloc[:, 0]) == levels
    assert set(query(demo, "from actual_expected where factor = 'occupation_class'")["level"]) == levels
    assert_recovers(demo, "occupation_class")


def test_a_longer_delay_lowers_expected_settled_claims_in_a_growing_book(demo):
    expected = query(
        demo, "select scenario, sum(expected_settled) from sensitivities where duration_band = '0' group by 1"
    )
    ordered = expected.set_index("scenario").iloc[:, 0][["short", "central", "long"]]
    assert all(a > b for a, b in pairwise(ordered))


@pytest.mark.long
def test_the_graduated_table_loaded_back_expects_the_claims_settled(market, tmp_path):
    root = copy(market, tmp_path / "again")
    (root / "tables" / "own.csv").write_bytes((root / "reports/all_offices/rate_tables/rates.csv").read_bytes())
    edit_settings(root, 'source = "tables/true_rates.csv"', 'source = "tables/own.csv"')
    edit_settings(root, '\nage_basis = "last"', '\nage_basis = "exact"')
    assert "exposure" not in run(root).stages_run
    assert 0.99 < value(root, "select sum(settled) / sum(expected_settled) from experience") < 1.01


@pytest.mark.slow
def test_the_glm_flags_a_planted_confounding(tmp_path):
    root = simulated_workspace(tmp_path / "market", "cmi", 2, channel_confounding=0.95).root
    run(root)
    flagged = query(root, "select factor, other_factor from glm_confounding where is_confounded").to_numpy().tolist()
    assert {"office", "sales_channel"} in map(set, flagged)


@pytest.mark.slow
def test_the_latest_year_is_developed_without_bias_over_seeds(tmp_path):
    ratios = []
    for seed in range(3, 7):
        root = simulated_workspace(tmp_path / str(seed), "cmi", seed).root
        add_settings(root, "[glm]\nstepwise = false")
        run(root)
        ratios.append(diagnosed_with_ibns(root)[-1] / true_diagnosed(root)[-1])
    assert np.mean(ratios) == pytest.approx(1, abs=0.02)
