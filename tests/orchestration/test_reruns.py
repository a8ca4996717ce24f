"""Which partitions a change rebuilds, read from Dagster's own event log."""

import shutil
import subprocess
import sys

import dagster as dg
import duckdb
import pytest
from support.workspaces import add_settings, copy, differences, edit, edit_settings, quad, query, run, value


@pytest.fixture
def root(worked_case, tmp_path):
    return copy(worked_case, tmp_path / "case")


def instance_of(root):
    return dg.DagsterInstance.from_config(str(root / ".quad" / "dagster"))


def materialisations(root, action=run):
    """By asset and partition."""
    with instance_of(root) as instance:
        earlier = {run.run_id for run in instance.get_runs()}
        action(root)
        kind = dg.DagsterEventType.ASSET_MATERIALIZATION
        events = [
            e for run in instance.get_runs() if run.run_id not in earlier for e in instance.all_logs(run.run_id, kind)
        ]
    found = {}
    for event in (event.asset_materialization for event in events):
        found.setdefault(event.asset_key.path[-1], {})[event.partition] = event
    return found


def partitions(ran, asset):
    return set(ran.get(asset, ())) - {None}


def drop_last_row(path):
    path.write_text("".join(path.read_text().splitlines(keepends=True)[:-1]))


def test_nothing_changed_runs_nothing(root):
    for path in root.glob("inbox/*/*"):
        path.touch()
    run(root)
    assert materialisations(root) == {}
    assert "up to date" in quad("status", "-w", root).stdout


def test_status_gives_the_cause_in_the_users_words(root):
    run(root)
    (root / "warehouse.duckdb").unlink()
    assert "because the published results have been changed or removed." in quad("status", "-w", root).stdout
    add_settings(root, "[glm]\nstepwise = false")
    assert (
        "because [glm] settings changed.\nThe next run will redo:\n  Fitting the GLM\n"
        in quad("status", "-w", root).stdout
    )
    quad("withdraw", "ELM-claims-2004-v1", "-w", root)
    assert "; ELM-claims-2004-v1 is withdrawn." in quad("status", "-w", root).stdout


def test_a_census_touches_its_two_years(root):
    drop_last_row(root / "inbox/ASH/inforce_2004.csv")
    plan = quad("run", "--dry-run", "-w", root).stdout
    assert "because ASH has sent inforce_2004.csv." in plan and "exposure and off rates, for ASH 2003, ASH 2004" in plan
    assert len(plan.splitlines()) < 10 and "int_" not in plan
    in_full = quad("status", "--verbose", "-w", root).stdout
    assert "int_exposure of ASH 2003, ASH 2004: inforce_2004 changed" in in_full
    ran = materialisations(root)
    assert partitions(ran, "typed_files") == {"ASH|2004"}
    assert partitions(ran, "int_exposure") == {"ASH|2003", "ASH|2004"}
    assert partitions(ran, "stored_prior_cells") == set()
    assert partitions(ran, "expected_settled") == {"ASH"}
    assert not {"delay_fits", "claim_dates", "table_rates"} & set(ran)
    event = ran["int_exposure"]["ASH|2003"]
    assert event.metadata["submission_ids"].value == "ASH-inforce-2003-v1, ASH-inforce-2004-v2"
    assert event.metadata["dagster/row_count"].value > 0
    assert event.tags["dagster/data_version"]


@pytest.mark.slow
def test_three_resubmissions_leave_the_file_no_larger_than_a_fresh_one(root):
    fresh = (root / "warehouse.duckdb").stat().st_size
    for name in ("ASH/inforce_2004.csv", "ELM/claims_2004.csv", "ELM/inforce_2005.csv"):
        drop_last_row(root / "inbox" / name)
        assert "publish" in run(root).stages_run
        assert (root / "warehouse.duckdb").stat().st_size <= 1.05 * fresh


@pytest.mark.long
def test_a_census_that_opens_a_window_touches_its_prior_exposure(root):
    keys = "select distinct office, build_key from experience order by office"
    before = query(root, keys)["build_key"]
    drop_last_row(root / "inbox/ELM/inforce_2004.csv")
    ran = materialisations(root)
    assert partitions(ran, "int_exposure") == partitions(ran, "stored_prior_cells") == {"ELM|2004"}
    assert (query(root, keys)["build_key"] == before).tolist() == [True, False]


def test_claims_touch_their_own_year_and_the_pooled_fits(root):
    drop_last_row(root / "inbox/ASH/claims_2005.csv")
    ran = materialisations(root)
    assert partitions(ran, "typed_files") == {"ASH|2005"}
    assert partitions(ran, "int_exposure") == partitions(ran, "stored_prior_cells") == set()
    assert {"delay_fits", "development_factors", "rates", "warehouse"} <= set(ran)


@pytest.mark.long
def test_a_changed_table_does_not_recompute_exposure(root):
    before = value(root, "select sum(expected_settled) from experience")
    lives = {path: path.stat().st_mtime_ns for path in root.glob(".quad/build/settlement/*/lives/*")}
    edit(root / "tables/basis.csv", "male,non_smoker,40,2,0.00", "male,non_smoker,40,2,0.10")
    ran = materialisations(root)
    assert not {"typed_files", "int_exposure", "stored_prior_cells", "delay_fits"} & set(ran)
    assert value(root, "select sum(expected_settled) from experience") > before
    assert lives
    assert {path: path.stat().st_mtime_ns for path in root.glob(".quad/build/settlement/*/lives/*")} == lives


def test_report_settings_only_render_while_a_reader_holds_the_warehouse(root):
    script = (
        "import duckdb, sys; c = duckdb.connect(sys.argv[1]); print(flush=True); input(); "
        "print(c.sql('select name from marts.investigation').fetchall()[0][0])"
    )
    command = [sys.executable, "-c", script, root / "warehouse.duckdb"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as reader:
        reader.stdout.readline()
        add_settings(root, "[reports]\nfew_claims = 5")
        edit_settings(root, "Worked case", "Renamed")
        ran = materialisations(root)
        assert reader.communicate("\n")[0].strip() == "Worked case"
    reports = {"all_offices_report", "secretariat_report", "office_packs", "annual_results"}
    assert reports < set(ran) <= {*reports, "investigation", "settings", "notes", "warehouse"}
    assert value(root, "select name from investigation") == "Renamed"


@pytest.mark.long
def test_filling_a_gap_joins_two_windows(root, worked_case):
    windows = "select window_first_year, window_last_year from windows where office = 'ASH'"
    assert quad("withdraw", "ASH-claims-2003-v1", "-w", root).exit_code == 0
    assert "ASH 2003 is missing claims_2003" in quad("status", "-w", root).stdout
    assert partitions(materialisations(root), "stored_prior_cells") == {"ASH|2002", "ASH|2004"}
    assert query(root, windows).to_numpy().tolist() == [[2002, 2002], [2004, 2005]]

    assert quad("submit", root / "inbox/ASH/claims_2003.csv", "--office", "ASH", "-w", root).exit_code == 0
    assert partitions(materialisations(root), "int_exposure") == {"ASH|2003"}
    assert (
        differences(
            worked_case,
            root,
            ("submissions", "findings", "office_years", "reconciliation", "submission_id", "claim_id"),
        )
        == {}
    )


@pytest.mark.long
def test_the_archive_and_settings_alone_give_the_same_results_anywhere(root, worked_case):
    shutil.rmtree(root / ".quad")
    shutil.rmtree(root / "inbox")
    (root / "warehouse.duckdb").unlink()
    moved = root.rename(root.with_name("Zoë's [new] year=1 résumé"))
    run(moved)
    assert differences(worked_case, moved) == {}


@pytest.fixture(scope="module")
def changing(worked_case, tmp_path_factory):
    return copy(worked_case, tmp_path_factory.mktemp("settings") / "case")


@pytest.mark.parametrize(
    ("section", "readers"),
    [
        ("[glm]\nconfidence = 0.9", {"glm"}),
        ("[graduation]\nselect_period = 1", {"graduation"}),
        ("[results]\nconfidence = 0.9", {"results", "proposal"}),
        ("[proposal]\nfactors = ['sex']", {"proposal"}),
        ("[valuation]\nmargin = 0.123", {"results"}),
        ("[cross_checks]\nunmatched_claim_share = 0.77", {"across_files"}),
        ("[reports]\nfew_claims = 7", set()),
    ],
    ids=lambda value: value.split()[0] if isinstance(value, str) else "",
)
def test_a_section_of_the_settings_reruns_exactly_its_readers(changing, section, readers):
    """None of these moves anything that another stage reads, but those that list the settings and publish."""
    add_settings(changing, section)
    assert set(run(changing).stages_run) == readers | {"provenance", "reporting", "publish"}


def test_a_failed_blocking_check_stops_publication(root, worked_case):
    with duckdb.connect(root / ".quad/build/marts.duckdb") as marts:
        marts.execute("update marts.marts.experience_by_factor set settled = settled + 1 where office = 'ELM'")
    drop_last_row(root / "inbox/ASH/inforce_2006.csv")
    result = quad("run", "-w", root)
    assert result.exit_code == 1
    assert "every_cut_adds_up_to_the_same_totals" in result.stderr
    assert differences(worked_case, root) == {}
    with instance_of(root) as instance:
        latest = instance.get_runs(limit=1)[0]
        checks = instance.all_logs(latest.run_id, dg.DagsterEventType.ASSET_CHECK_EVALUATION)
    failed = {e.asset_check_evaluation.check_name for e in checks if not e.asset_check_evaluation.passed}
    assert latest.is_failure
    assert "every_cut_adds_up_to_the_same_totals" in failed
