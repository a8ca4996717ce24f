"""Open claims and a delay of any shape, from the files to the reports."""

import json
import shutil

import numpy as np
import pandas as pd
import pytest
from support.outside import outside_data
from support.reports import read_page
from support.workspaces import PROVENANCE, copy, differences, quad, query, run, value

from quadrennium.assets.reports.disclosure import editions
from quadrennium.assets.resources.warehouse import open_warehouse
from quadrennium.models import simulate_market
from quadrennium.models.simulation.truth import true_rates

pytestmark = pytest.mark.long
SETTINGS = """
[investigation]
factors = ["occupation_class"]

[table]
source = "rates.csv"
age_basis = "last"

[run]
settle_seconds = 0
"""
ALL = "benefit_type = 'all' and sex = 'all' and smoker = 'all' and factor = 'all'"


def yearly_claims(office, rng, *, has_backlog, lists):
    """Each year's file has what was decided in it and, if the office `lists` them, all that was open at its end."""
    paid = office.true_claims.assign(status="paid")
    is_held = paid["settlement_date"].between("2006-06-01", "2006-12-31") & (rng.random(len(paid)) < 0.45)
    paid.loc[is_held & has_backlog, "settlement_date"] = pd.Timestamp(2007, 6, 1)
    declined = paid.sample(frac=0.1, random_state=0).assign(
        status="declined", policy_id=lambda each: each["policy_id"] + "D"
    )
    declined["date_of_birth"] -= pd.Timedelta(days=1)
    claims = pd.concat([paid, declined] if lists else [paid])
    for year in office.years:
        end = pd.Timestamp(year, 12, 31)
        still_open = claims[(claims["notification_date"] <= end) & (claims["settlement_date"] > end) & lists]
        still_open = still_open.assign(status="pending", admission_date=pd.NaT, settlement_date=pd.NaT, claim_amount=0)
        rows = pd.concat([claims[claims["settlement_date"].dt.year == year], still_open])
        rows["diagnosis_date"] = rows["diagnosis_date"].mask(rng.random(len(rows)) < 0.2)
        yield f"claims_{year}", rows
    yield "truth", paid


@pytest.fixture(scope="module")
def backlog(once):
    """Two offices of three have a backlog and list their open claims. True A/E is 100%."""

    def fill(root):
        root.mkdir()
        (root / "investigation.toml").write_text(SETTINGS, encoding="utf-8")
        true_rates().to_csv(root / "rates.csv", index=False)
        rng, truth = np.random.default_rng(0), []
        for place, office in enumerate(simulate_market(scale=3, offices=3, effects=False).offices()):
            (folder := root / "inbox" / "ABC"[place]).mkdir(parents=True)
            files = {file.stem: file.rows for file in office.files}
            files |= yearly_claims(office, rng, has_backlog=place < 2, lists=place < 2)
            truth.append(files.pop("truth").assign(office="ABC"[place], first_year=office.years[0]))
            for stem, rows in files.items():
                rows.to_csv(folder / f"{stem}.csv", index=False)
        pd.concat(truth).to_parquet(root / "truth.parquet")

    return once("backlog", fill)


def test_the_reserve_and_all_that_is_owed_are_near_the_truth(backlog):
    truth = pd.read_parquet(backlog / "truth.parquet").query("settlement_date > '2006-12-31'")
    assert query(backlog, "select verdict from open_claim_lists")["verdict"].tolist() == ["backlog"] * 2
    reserve = query(backlog, "from unsettled_totals where basis = 'ibns' order by measure desc")
    in_years = truth[truth["diagnosis_date"].dt.year >= truth["first_year"]]
    # One run, so it is held to its own standard error. The study holds the mean of many to 8%.
    misses = reserve["reserve"] - [len(in_years), in_years["claim_amount"].sum()]
    assert (misses.abs() < 3 * reserve["poisson_error"]).all()
    assert (reserve["poisson_error"] < 0.05 * reserve["reserve"]).all()
    owed = query(backlog, "select sum(columns('reported')) from analysis.liability where office != 'C'").iloc[0]
    listed = truth[truth["office"] != "C"]
    reported = listed[listed["notification_date"] <= "2006-12-31"]
    assert owed.iloc[:2].tolist() == pytest.approx([len(reported), reported["claim_amount"].sum()], rel=0.04)
    assert value(backlog, "select sum(diagnosed_with_ibns - diagnosed) from experience") == pytest.approx(
        reserve["reserve"][0]
    )


def test_the_diagnosed_basis_the_glm_the_graduation_and_the_review_count_open_claims(backlog):
    ratios = query(backlog, f"from actual_expected where {ALL} and measure = 'lives'").set_index("basis")
    assert ratios["upper"]["settled"] < 0.97 and ratios["lower"]["diagnosed"] < 1 < ratios["upper"]["diagnosed"]
    years = query(backlog, "from glm_coefficients where model = 'main_effects' and factor = 'year'")["relativity"]
    assert years.tolist() == pytest.approx([1] * 4, abs=0.09)
    graduated = "select sum(actual) / sum(expected) from graduation_experience where factor = 'all' and is_graduated"
    assert value(backlog, graduated) == pytest.approx(1, abs=0.02)
    review = query(
        backlog, "from annual_review where year = 2006 and benefit_type = 'all' and sex = 'all' and smoker = 'all'"
    )
    review = review.set_index("level")
    assert review["is_provisional"].to_dict() == {"A": False, "B": False, "C": True, "all": True}
    assert ((review["lower"] < 1) & (review["upper"] > 1)).to_dict() == {"A": True, "B": True, "C": False, "all": False}


def test_the_headline_moves_and_says_why_and_the_data_is_not_blamed(backlog):
    shared, own, other = (
        read_page(backlog / "reports" / place / "index.html") for place in ("all_offices", "offices/A", "offices/C")
    )
    for page in (shared, own, other):
        assert "A/E, diagnosed basis" in page.text and "Open claims show a backlog" in page.text
    assert [page.text.count("This office has a backlog") for page in (shared, other)] == [0, 0]
    assert "This office has a backlog" in own.text
    assert "Owed, by kind of claim" in own.tables and "Owed, by kind of claim" not in shared.tables
    assert "covers only full claims on standard lives" in shared.text
    assert query(backlog, "from findings where level != 'warning' and rule like 'claim%'").empty


@pytest.fixture(scope="module")
def cut_short(once, backlog):
    def fill(root):
        path = copy(backlog, root) / "inbox/A/claims_2006.csv"
        pd.read_csv(path).query("status != 'pending' or index % 3 == 0").to_csv(path, index=False)

    return once("cut_short", fill)


@pytest.mark.slow
def test_a_list_that_is_cut_short_later_is_no_longer_relied_on(backlog, cut_short):
    root = cut_short
    assert query(root, "select verdict from open_claim_lists")["verdict"].tolist() == ["partial", "backlog"]
    assert (
        value(root, "select count(*) from notes where office = 'A' and message like '%backlog, or missing data%'") == 1
    )
    with open_warehouse(backlog) as before, open_warehouse(root) as after:
        [warning] = editions.differences(editions.Edition.read(before), editions.Edition.read(after), "first")
    assert "claims of A in 200" in warning


@pytest.mark.slow
def test_it_then_gives_what_a_fresh_run_does(cut_short, tmp_path):
    (fresh := tmp_path / "fresh").mkdir()
    copy_inputs(cut_short, fresh)
    run(fresh)
    assert not differences(cut_short, fresh, PROVENANCE)


def copy_inputs(root, target):
    shutil.copytree(root / "inbox", target / "inbox")
    for name in ("investigation.toml", "rates.csv"):
        shutil.copy(root / name, target)


def test_real_spells_give_the_number_that_were_open_and_the_curve_can_be_exported(tmp_path):
    root = copy(outside_data("disability_spells"), tmp_path / "spells")
    run(root)
    assert value(root, "select reserve from unsettled_totals") == pytest.approx(515, rel=0.15)
    fits = query(root, "from delay_fits where subset = 'all'").set_index("model")
    assert fits["in_use"]["flexible"] and not fits["tail_identified"]["burr"]
    quad("export", "-w", root, "delay_basis", tmp_path / "basis.csv")
    assert json.loads(pd.read_csv(tmp_path / "basis.csv")["densities"][0]) == pytest.approx(
        value(root, "select densities from delay_basis")
    )
