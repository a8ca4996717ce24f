"""What two editions of the shared reports tell between them."""

import pytest

from quadrennium.assets.reports.disclosure.editions import Edition, differences, since_latest_release
from quadrennium.assets.resources.database import connect
from quadrennium.assets.resources.warehouse import attach, open_warehouse
from quadrennium.assets.workspace.layout import Workspace
from quadrennium.assets.workspace.report_settings import ReportSettings
from quadrennium.assets.workspace.settings import Settings


@pytest.fixture(scope="module")
def edition(demo):
    def read(claims="true", exposure="true", changes="*", **settings):
        with connect() as connection:
            attach(connection, demo, "source")
            connection.execute(f"""
                create schema marts;
                create view marts.claims as select {changes} from source.marts.claims where {claims};
                create view marts.exposure_by_age as from source.marts.exposure_by_age where {exposure};
            """)
            return Edition.read(connection, ReportSettings(**settings))

    return read


def first_claim(office):
    return f"(select min(claim_id) from source.marts.claims where office = '{office}' and year = 2005)"


def test_one_claim_removed_or_amended_is_reported(edition, offices):
    one = f"claim_id = {first_claim(offices[2])}"
    for new in (edition(claims=f"not {one}"), edition(changes=f"* replace (if({one}, 'other', cause) || '' as cause)")):
        [warning] = differences(edition(), new, "2006")
        assert f"release “2006” by 1 claim of {offices[2]} in 2005." in warning
        assert "a person's age, cause of claim and amount" in warning


def test_a_handful_of_claims_is_reported_though_every_office_has_one(edition, offices):
    [warning] = differences(edition(), edition(claims=f"claim_id not in ({', '.join(map(first_claim, offices))})"), "a")
    assert f"by {len(offices)} claims of {offices[0]}, " in warning


def test_an_office_that_joins_or_replaces_a_census_is_reported(edition, offices):
    others = f"office != '{offices[0]}'"
    [joined] = differences(edition(others, others), edition(), "a")
    assert f"claims of {offices[0]} in 2005" in joined
    assert "an office's own figures" in joined
    [census] = differences(edition(), edition(exposure=f"{others} or year != 2004 or age != 40"), "a")
    assert f"by the exposure of {offices[0]} in 2004." in census


def test_one_office_s_change_is_not_hidden_by_changes_to_other_business(edition, offices):
    kept = (
        f"year != 2005 or if(sex = 'male', smoker = 'smoker' or benefit_type = 'stand_alone', office != '{offices[0]}')"
    )
    [warning] = differences(edition(), edition(claims=kept), "a")
    assert f"of {offices[0]} in 2005 (accelerated female non-smoker)" in warning


def test_a_harmless_difference_is_not_reported(edition, offices, demo):
    with open_warehouse(demo) as marts:
        released = Edition.read(marts)
    redated = "* replace (diagnosis_date - (diagnosis_date_source != 'actual')::int as diagnosis_date)"
    assert not differences(released, edition(changes=redated), "with a refitted delay")
    assert not differences(edition("year < 2006", "year < 2006"), released, "before a new year")
    two = f"office in {tuple(offices[:2])}"
    assert not differences(edition(two, two), edition(), "that shared nothing")
    assert not differences(released, edition(two, two, minimum_offices=1, dominant_share=1), "of one insurer")


def test_a_release_that_cannot_be_read_is_a_warning(demo, tmp_path):
    (folder := tmp_path / "releases" / "lost").mkdir(parents=True)
    (folder / "release.json").write_text('{"released_at": "2007-01-01T00:00:00Z"}')
    with open_warehouse(demo) as marts:
        [warning] = since_latest_release(Workspace(tmp_path), marts, Settings())
    assert warning.startswith("The shared reports were not compared with the latest release. There is no")
