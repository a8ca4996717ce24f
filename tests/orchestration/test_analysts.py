"""Filters, causes, limits and releases, as an analyst reaches them."""

import io
import json

import numpy as np
import pandas as pd
import pytest
from scipy.stats import chi2
from support.workspaces import copy, edit_settings, quad, query, run, value

from quadrennium.models import actual_expected


def csv(*arguments):
    result = quad(*arguments, "--csv")
    assert result.exit_code == 0, result.output
    return pd.read_csv(io.StringIO(result.stdout))


def test_results_keep_to_the_levels_asked_for(demo):
    where = ["--where", "sum_assured_band=up to 25,000,125,001+", "--where", "year = 2004, 2006"]
    found = csv("results", "--by", "sex", "--basis", "settled", *where, "-w", demo).set_index("sex")
    by_hand = """
        select sex, sum(settled) / sum(expected_settled) as ratio from experience
        where sum_assured_band in ('up to 25,000', '125,001+') and year in (2004, 2006) group by all
    """
    assert found["actual_over_expected"].to_dict() == pytest.approx(dict(query(demo, by_hand).to_numpy()))


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--where", "sex"], "give a factor and its levels"),
        (["--where", "channel=ifa"], "The nearest is `sales_channel`"),
        (["--where", "sex=male' or true --"], "Its levels are: female; male"),
        (["--by", "cause,sales_channel"], "`sales_channel` cannot go with `cause`"),
    ],
)
def test_a_filter_that_is_wrong_says_what_would_do(demo, arguments, words):
    result = quad("results", *arguments, "-w", demo)
    assert result.exit_code == 1 and words in result.stderr


def test_a_cause_is_against_its_own_rates_or_is_its_part_of_the_whole(demo, worked_case):
    own = csv("results", "--by", "benefit_type", "--where", "cause=cancer", "--basis", "diagnosed", "-w", demo).iloc[0]
    by_hand = """
        select sum(diagnosed_with_ibns) / sum(expected_diagnosed) from experience_by_table
        where is_basis and cause = 'cancer' and benefit_type = 'accelerated'
    """
    assert (own["against"], own["actual_over_expected"]) == ("its own rates", pytest.approx(value(demo, by_hand)))
    parts = csv("results", "--by", "cause", "--basis", "settled", "-w", worked_case)
    whole = value(worked_case, "select sum(settled) / sum(expected_settled) from experience")
    assert set(parts["against"]) == {"all causes"} and parts["actual_over_expected"].sum() == pytest.approx(whole)


def test_the_macros_give_poisson_limits(worked_case):
    counts = np.array([0, 1, 2, 10, 30.5, 99, 100, 101, 5000])
    found = csv(
        "sql", f"select lower_limit(n), upper_limit(n) from unnest({counts.tolist()}) as t(n)", "-w", worked_case
    )
    exact = np.nan_to_num([chi2.ppf(0.025, 2 * counts) / 2, chi2.ppf(0.975, 2 * counts + 2) / 2])
    assert pytest.approx(exact, rel=1e-4) == found.to_numpy().T
    assert query(worked_case, "select lower_limit(null), upper_limit(-1)").isna().all(axis=None)


@pytest.mark.parametrize("view", ["experience", "experience_amounts"])
@pytest.mark.filterwarnings("error")
def test_the_views_give_the_limits_that_the_mart_does(demo, view):
    found, of_mart = (
        actual_expected(query(demo, f"from {name} where year = 2006 and age < 40"), ["sex"])
        for name in (f"analysis.{view}", "marts.experience")
    )
    assert found[["lower", "upper"]].notna().all(axis=None)
    pd.testing.assert_frame_equal(found, of_mart.merge(found[["sex", "basis", "measure"]]))


def test_cells_without_a_variance_say_which_column_they_need():
    with pytest.warns(UserWarning, match="add the columns: diagnosed_with_ibns_variance"):
        actual_expected(pd.DataFrame({"diagnosed_with_ibns": [11.0], "expected_diagnosed": [10.0]}))


def test_a_release_is_listed_joined_and_set_against_other_years(worked_case, tmp_path):
    root = copy(worked_case, tmp_path / "case")
    assert "no releases" in quad("release", "--list", "-w", root).stdout
    assert quad("release", "-w", root).exit_code == quad("release", "x", "--list", "-w", root).exit_code == 2
    edit_settings(root, "last_year = 2005", "last_year = 2004")
    run(root)
    quad("release", "to 2004", "-w", root)
    edit_settings(root, "last_year = 2004", "last_year = 2005")
    edit_settings(root, "first_year = 2003", "first_year = 2004")
    run(root)
    assert quad("release", "--list", "-w", root).stdout.splitlines()[2].split()[:5:3] == ["to", "2003"]

    years = """
        select year, old, new from (select year, sum(settled) as old from release.analysis.experience group by all)
        full join (select year, sum(settled) as new from analysis.experience group by all) using (year) order by year
    """
    joined = csv("sql", years, "--release", "to 2004", "-w", root).set_index("year")
    assert joined.isna().to_numpy().tolist() == [[False, True], [False, False], [True, False]]
    assert "There are: to 2004" in quad("sql", "select 1", "--release", "other", "-w", root).stderr

    steps = pd.DataFrame(json.loads(quad("diff", "to 2004", "--json", "-w", root).stdout)["steps"]).set_index("step")
    assert list(steps.index) == [
        "before",
        "after dropping 2003",
        "after the effect on the other offices",
        "after adding 2005",
    ]
    claims = query(worked_case, "select year, count(*) from claims where in_investigation group by all")
    claims = dict(claims.to_numpy())
    assert steps["claims"].diff()[1:].tolist() == [-claims[2003], 0, claims[2005]]
