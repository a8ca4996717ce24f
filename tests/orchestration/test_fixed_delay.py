"""`[delay] fixed_from`, in a simulated market whose delay was fitted."""

import pytest
from support.reports import read_page
from support.workspaces import add_settings, copy, differences, drop_first_row, edit_settings, quad, query, run

from quadrennium.models.delay.fixed import FITTED_MARTS

GIVEN = "alpha = 0.8408\nlambda = 15281.0\ngamma = 2.0967"


@pytest.fixture(scope="module")
def fixed(once, demo):
    def fill(root):
        copy(demo, root)
        run(root)
        assert quad("release", "2006 basis", "-w", root).exit_code == 0
        add_settings(root, '[delay]\nfixed_from = "releases/2006 basis"')

    return once("fixed", fill)


@pytest.mark.long
def test_on_the_same_claims_it_gives_the_releases_results(fixed, demo):
    with_rival_curves = {"delay_goodness", "delay_curves", "delay_grossing_up"}
    assert set(differences(demo, fixed)) <= {"settings", "notes", *with_rival_curves}
    assert query(fixed, "from notes where topic = 'delay' and seriousness = 'high'").empty


@pytest.mark.long
def test_a_claims_file_carries_its_own_office_alone(fixed, tmp_path):
    root = copy(fixed, tmp_path / "case")
    run(root)
    file = sorted(root.glob("inbox/*/claims_2005.csv"))[0]
    keys = "select distinct office, build_key from experience_by_band order by office"
    before = query(root, keys)
    carried = {path: path.stat().st_mtime_ns for path in root.glob(".quad/build/settlement/*/results")}
    drop_first_row(file)
    run(root)
    assert len(carried) == len(before) > 1
    assert sum(path.stat().st_mtime_ns != then for path, then in carried.items()) == 1
    assert not set(FITTED_MARTS) & set(differences(fixed, root))
    assert query(root, "select count(*) as n from claims")["n"][0] == len(query(fixed, "from claims")) - 1


@pytest.mark.long
def test_every_report_says_where_the_delay_came_from(fixed):
    pages = sorted(fixed.glob("reports/**/index.html"))
    assert len(pages) > 5
    for page in pages:
        assert "fixed as it was in release 2006 basis" in read_page(page).text, page


@pytest.mark.long
def test_a_release_with_a_fixed_delay_verifies_without_the_earlier_one(worked_case, tmp_path):
    root = copy(worked_case, tmp_path / "case")
    run(root)
    assert quad("release", "first", "-w", root).exit_code == 0
    edit_settings(root, GIVEN, 'fixed_from = "releases/first"')
    run(root)
    assert "experience" not in differences(worked_case, root)
    assert quad("release", "second", "-w", root).exit_code == 0
    (root / "releases/first").rename(tmp_path / "away")
    assert quad("verify", "second", "-w", root).exit_code == 0


@pytest.mark.parametrize(
    ("named", "said"),
    [
        ("releases/none", "no such file"),
        (".", "each run replaces"),
        ("warehouse.duckdb", "each run replaces"),
        ("tables/basis.csv", "basis.csv"),
    ],
)
def test_anything_but_a_release_is_refused(worked_case, tmp_path, named, said):
    root = copy(worked_case, tmp_path / "case")
    edit_settings(root, GIVEN, f'fixed_from = "{named}"')
    result = quad("run", "-w", root)
    assert result.exit_code == 1
    assert said in " ".join(result.stderr.split())
    assert differences(worked_case, root) == {}
