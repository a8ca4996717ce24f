"""The small offices, which all have the same 40 lives and 12 deaths, sent in different ways."""

import pandas as pd
import pytest
from support.reports import contents
from support.workspaces import DATA, add_settings, copy, edit_settings, quad, query

from quadrennium.assets.intake.received import findings_of, notes_on_reading
from quadrennium.assets.workspace.layout import Workspace
from quadrennium.assets.workspace.snapshot import Snapshot

SETTINGS = """
[offices.ONE_FILE]
claims_from_exits = true

[offices.FEW_CLAIMS]
claims_from_exits = true

[offices.MONTHS]
claims_from_exits = true
assumed_day = 15
"""


@pytest.fixture(scope="module")
def offices(once):
    def fill(root):
        inbox = copy(DATA / "cases" / "offices", root) / "inbox"
        add_settings(root, SETTINGS)
        lives = pd.read_csv(inbox / "ONE_FILE" / "policies_2022-2023.csv")
        (inbox / "MONTHS").mkdir()
        lives["date_of_birth"] = lives["date_of_birth"].str[:7]
        lives.to_csv(inbox / "MONTHS" / "policies_2022-2023.csv", index=False)
        path = inbox / "TERM_DATE" / "claims_2022-2023.csv"
        claims = pd.read_csv(path).assign(status="Paid")
        unpaid = claims[:3].assign(status=["Declined", "Declined", "Pending"], settlement_date="")
        pd.concat([claims, unpaid]).to_csv(path, index=False)

    return once("small_offices", fill)


@pytest.mark.parametrize("office", ["TERM_DATE", "ONE_FILE", "FEW_CLAIMS"])
def test_an_office_has_the_results_of_the_clean_one(offices, office):
    def rows(mart, office):
        own = "columns(lambda name: name not in ('office', 'build_key', 'claim_id', 'submission_id', 'source_row'))"
        return query(offices, f"select {own} from marts.{mart} where office = '{office}' order by all")

    for mart in ("experience", "claims"):
        pd.testing.assert_frame_equal(rows(mart, office), rows(mart, "CLEAN"))
    assert len(rows("claims", office)) == 12
    assert rows("exposure", office)["life_years"].sum() == pytest.approx(67.5068, abs=5e-5)


def test_every_claim_is_accounted_for(offices):
    steps = query(offices, "select office, step, sum(records) from reconciliation where kind = 'claims' group by all")
    counts = {office: dict(own.iloc[:, 1:].to_numpy()) for office, own in steps.groupby("office")}
    assert counts["ONE_FILE"] == {"received": 12, "used": 12}
    assert counts["FEW_CLAIMS"] == {"received": 15, "superseded": 3, "used": 12}
    assert counts["TERM_DATE"] == {"received": 15, "declined": 2, "pending": 1, "used": 12}
    assert query(offices, "from findings where office = 'ONE_FILE'").empty


def test_the_reports_say_what_was_assumed(offices):
    reports = offices / "reports"
    assert "so its day is assumed" in contents(reports / "all_offices" / "index.html")
    own = contents(reports / "offices" / "MONTHS" / "index.html")
    assert "day 15 of the month is assumed" in own
    assert "The claims are the exits" in own
    assert "claims file is not used" in contents(reports / "offices" / "FEW_CLAIMS" / "index.html")


def test_exits_with_a_delay_model_are_a_serious_matter(offices):
    snapshot = Snapshot.read(Workspace.at(offices))
    notes = notes_on_reading(snapshot.coverage, findings_of(snapshot), has_delay=True)
    assert {note.office for note in notes if note.seriousness == "high"} == {"ONE_FILE", "FEW_CLAIMS", "MONTHS"}


def test_without_the_setting_the_claims_are_missing_again(offices, tmp_path):
    root = copy(offices, tmp_path / "offices")
    assert not Snapshot.read(Workspace.at(root)).coverage.missing
    edit_settings(root, "[offices.ONE_FILE]\nclaims_from_exits = true", "")
    assert "claims_2022" in quad("status", "-w", root).output
