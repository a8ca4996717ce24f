"""Offices that are renamed, merge, answer queries, are withdrawn or have awkward names, through whole runs."""

import re

import pandas as pd
import pytest
from support.reports import Rendered, contents, read_page
from support.workspaces import PROVENANCE, add_settings, copy, differences, quad, query, run, value

pytestmark = pytest.mark.long
WHOLE = "benefit_type = 'all' and sex = 'all' and smoker = 'all' and measure = 'lives'"


def test_a_rename_changes_no_result_and_withdrawal_removes_the_office(worked_case, tmp_path):
    root = copy(worked_case, tmp_path / "renamed")
    (root / "inbox/ELM").rename(root / "inbox/all")
    refused = quad("run", "--strict", "-w", root)
    assert refused.exit_code == 1
    assert 'was = "ELM"' in refused.stderr

    add_settings(root, '[offices.all]\nwas = "ELM"')
    assert quad("run", "--strict", "-w", root).exit_code == 0
    assert differences(worked_case, root, ("office", "level", "subset", "settings", "message")) == {}
    assert {path.name for path in (root / "reports/offices").iterdir()} == {"ASH", "all (so named)"}

    for submission_id in query(root, "from submissions where office != 'ASH'")["submission_id"]:
        quad("withdraw", submission_id, "-w", root)
    assert "missing" not in quad("run", "-w", root).stderr
    assert set(query(root, "from office_years")["office"]) == {"ASH"}
    assert [path.name for path in (root / "reports/offices").iterdir()] == ["ASH"]


@pytest.fixture(scope="module")
def merged(once, demo):
    """Morzanth takes over Corvazel, and then Aldrevox, which joined later. Neither sends a closing census."""

    def fill(root):
        copy(demo, root)
        for office, year in (("Corvazel", 2005), ("Aldrevox", 2006)):
            for path in (path for path in root.glob(f"inbox/{office}/*") if int(path.stem[-4:]) >= year):
                ours = root / "inbox/Morzanth" / path.name
                pd.concat(pd.read_csv(each, dtype=str) for each in (ours, path)).to_csv(ours, index=False)
                path.unlink()
                quad("withdraw", f"{office}-{path.stem.replace('_', '-')}-v1", "-w", root)
        add_settings(root, "[offices.Morzanth]\nsucceeds = { Corvazel = 2005, Aldrevox = 2006 }")

    return once("merged", fill)


def assert_market_unmoved(demo, merged):
    ratios = f"select actual_over_expected from actual_expected where factor = 'all' and {WHOLE} order by basis"
    assert query(merged, ratios).to_numpy() == pytest.approx(query(demo, ratios).to_numpy(), rel=0.005)
    by_year = "select sum(life_years), sum(settled) from experience group by year order by year"
    assert query(merged, by_year).to_numpy() == pytest.approx(query(demo, by_year).to_numpy(), rel=0.005)
    assert query(merged, "from findings where is_open and level != 'warning'").empty
    assert query(merged, "from office_years where status = 'incomplete'").empty


def test_a_merger_hardly_moves_the_market_and_raises_no_alarm(demo, merged):
    assert_market_unmoved(demo, merged)
    trend = f"select yearly_change from trend_slopes where {WHOLE} and basis = 'settled'"
    assert query(merged, trend).to_numpy() == pytest.approx(query(demo, trend).to_numpy(), abs=0.005)
    windows = "from windows order by all"
    assert query(merged, windows).equals(query(demo, windows))


@pytest.mark.slow
def test_a_new_company_that_succeeds_two_offices_loses_none_of_their_exposure(demo, tmp_path):
    root = copy(demo, tmp_path / "new", leaving=["archive", ".quad"])
    (root / "inbox/NEW").mkdir()
    for name in ("inforce_2005", "claims_2005", "inforce_2006", "claims_2006", "inforce_2007"):
        theirs = [root / "inbox" / office / f"{name}.csv" for office in ("Corvazel", "Morzanth")]
        pd.concat(pd.read_csv(path, dtype=str) for path in theirs).to_csv(root / f"inbox/NEW/{name}.csv", index=False)
        for path in theirs:
            path.unlink()
    add_settings(root, "[offices.NEW]\nsucceeds = { Corvazel = 2005, Morzanth = 2005 }")
    run(root)
    assert_market_unmoved(demo, root)


def test_an_office_and_those_that_it_succeeds_count_as_one(demo, merged, tmp_path):
    assert "comes from 3 offices" in read_page(merged / "reports/all_offices/index.html").text
    assert "Every result is withheld" in Rendered(merged, tmp_path / "one", minimum_offices=4).page("all_offices").text
    assert "Every result is" not in Rendered(demo, tmp_path / "three", minimum_offices=4).page("all_offices").text
    # Beside its own three books there are only two others, which are too few.
    pack = read_page(merged / "reports/offices/Corvazel/index.html")
    assert not any(isinstance(row["Other offices"], float) for row in pack.explored().values())


@pytest.fixture(scope="module")
def awkward(once, demo):
    """Jorvexa's new business stops. Every office has levels that are called "all", and far too many."""

    def fill(root):
        census = copy(demo, root) / "inbox/Jorvexa/inforce_2007.csv"
        pd.read_csv(census, dtype=str).query("commencement_date < '2006-07-01'").to_csv(census, index=False)
        for path in root.glob("inbox/*/*.csv"):
            rows = pd.read_csv(path, dtype=str)
            many = "job " + (rows["policy_id"].str.extract(r"(\d+)")[0].astype(int) % 300).astype(str)
            named = rows["occupation_class"].replace({"manual": "all", "clerical": "All"})
            rows["occupation_class"] = named.mask(named == "professional", many)
            if "cancer_site" in rows:
                rows["cancer_site"] = rows["cancer_site"].replace("lung", "ALL")
            rows.to_csv(path, index=False)
        assert not run(root).warnings

    return once("awkward", fill)


def test_an_accepted_query_casts_no_doubt_and_its_reason_stays_private(awkward, tmp_path):
    root = copy(awkward, tmp_path / "closed")
    assert "may be wrong" in read_page(root / "reports/all_offices/index.html").text
    queried = query(root, "select year, rule from findings where is_open and level = 'suspect'")
    assert queried.to_numpy().tolist() == [[2007, "new_business_stops"]]

    answers = (
        f'{{ year = {year}, rule = "new_business_stops", reason = "<b>Closed</b> in June" }}' for year in (2006, 2007)
    )
    add_settings(root, f"[offices.Jorvexa]\naccepted = [{', '.join(answers)}]")
    assert "accept `new_business_stops` for 2006, and no file" in quad("run", "-w", root).stderr
    assert differences(awkward, root, PROVENANCE) == {}
    assert value(root, "select count(*) from findings where is_open and level = 'suspect'") == 0
    [row] = read_page(root / "reports/secretariat/index.html").tables["Queries accepted"]
    assert (row["Office"], row["Reason"]) == ("Jorvexa", "<b>Closed</b> in June")
    for path in (root / "reports/all_offices").glob("*.*"):
        assert not re.search("may be wrong|in June", contents(path))


def test_a_users_words_stay_apart_from_the_totals_and_many_levels_are_pooled(awkward):
    root = awkward
    cancers = value(root, "select count(*) from claims where cause = 'cancer'")
    shared, private = (read_page(root / "reports" / name / "index.html") for name in ("all_offices", "secretariat"))
    for page, most in ((shared, 20), (private, 200)):
        sites = {row["Site"]: row["All: claims"] for row in page.tables["Cancer claims by site"]}
        assert (sites["All"], "All (so named)" in sites) == (f"{cancers:,}", True)
        *levels, total = page.tables["A/E by occupation class"]
        names = [row["Occupation class"] for row in levels]
        assert (len(set(names)), total["Occupation class"]) == (most, "All")
        assert {"all (so named)", "“All”"} < set(names)
        assert "has too many levels to show" in page.text
    assert sum(int(row["Actual claims"].replace(",", "")) for row in levels) == value(
        root, "select count(*) from claims"
    )
