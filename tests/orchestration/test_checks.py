"""The suites as a workspace and `quad check` use them, and how far a doubt about a file travels."""

import json
import shutil

import pytest
from support.reports import Rendered, contents
from support.workspaces import DATA, copy, edit, quad, run

from quadrennium.assets.intake.doubts import doubts
from quadrennium.assets.intake.received import findings_of
from quadrennium.assets.workspace.layout import Workspace
from quadrennium.assets.workspace.snapshot import Snapshot
from quadrennium.assets.workspace.storage import sha256
from quadrennium.expectations.validation import gx
from quadrennium.models.errors import QuadError
from quadrennium.orchestration.definitions import definitions_for

OFFICES = DATA / "cases" / "offices"
ONLY_MEN = {
    "type": "expect_column_values_to_be_in_set",
    "kwargs": {"column": "sex", "value_set": ["male"]},
    "severity": "warning",
    "description": "Only men.",
}


def write_suite(root, *expectations):
    (root / "expectations").mkdir(exist_ok=True)
    (root / "expectations" / "claims.json").write_text(json.dumps({"expectations": expectations}))


@pytest.fixture(scope="module")
def checked(tmp_path_factory):
    """The small offices, read and checked and no more, with one whose exit dates are not sent. And the asset checks."""
    root = copy(OFFICES, tmp_path_factory.mktemp("checks") / "offices")
    shutil.copytree(root / "inbox" / "CLEAN", root / "inbox" / "NO_EXITS")
    policies = root / "inbox" / "NO_EXITS" / "policies_2022-2023.csv"
    policies.write_text("".join(line.rsplit(",", 2)[0] + "\n" for line in policies.read_text().splitlines()))
    write_suite(root, ONLY_MEN | {"severity": "info"})
    job = definitions_for(root).resolve_job_def("refresh")
    result = job.execute_in_process(op_selection=["intake", "coverage", "across_files"])
    return root, {check.check_name: check for check in result.get_asset_check_evaluations()}


def test_each_small_office_raises_what_it_should_and_a_note_says_so(checked):
    snapshot = Snapshot.read(Workspace.at(checked[0]))
    findings = findings_of(snapshot)
    ours = findings[~findings["rule"].str.startswith("expect_")]
    assert set(zip(ours["office"], ours["level"], ours["rule"], strict=True)) == {
        ("FEW_CLAIMS", "suspect", "exits_without_claims"),
        ("NO_EXITS", "suspect", "claimants_stay"),
    }
    notes = {note.office: note for note in doubts(snapshot.coverage, findings)}
    assert notes.keys() == {"FEW_CLAIMS", "NO_EXITS", None}
    assert "claims_2022-2023.csv (exits without claims)" in notes["FEW_CLAIMS"].message
    assert notes["FEW_CLAIMS"].seriousness == "high"


def test_each_suite_is_an_asset_check_that_names_what_failed(checked):
    suites = {name.removesuffix("_suite"): check for name, check in checked[1].items() if name.endswith("_suite")}
    assert len(suites) == 7
    assert [name for name, check in suites.items() if not check.passed] == ["across_files"]
    failing = {name: check.metadata["failing_expectations"].value for name, check in suites.items()}
    assert [(each["column"], each["batches"]) for each in failing["across_files"]] == [
        ("staying_claimant_share", ["NO_EXITS"]),
        ("unclaimed_exit_share", ["FEW_CLAIMS"]),
    ]
    assert [(each["description"], each["unexpected_count"]) for each in failing["own_claims"]] == [("Only men.", 25)]


def test_great_expectations_opens_what_a_run_stored(checked):
    context = gx.get_context(mode="file", project_root_dir=checked[0] / ".quad")
    assert {suite.name for suite in context.suites.all()} == {
        "inforce",
        "policies",
        "claims",
        "own_claims",
        "across_files",
    }
    store = context.validation_results_store
    results = {
        (key.expectation_suite_identifier.name, key.run_id.run_name): store.get(key) for key in store.list_keys()
    }
    assert {suite: result.success for (suite, office), result in results.items() if office == "FEW_CLAIMS"} == {
        "policies": True,
        "claims": True,
        "own_claims": False,
        "across_files": False,
    }


def test_a_doubt_is_read_beside_the_headline_and_names_no_other_office(worked_case, tmp_path):
    notes = """select 'doubts' as topic, unnest(['Its own doubt.', 'The pool is in doubt.']) as message,
        unnest(['ASH', null]) as office"""
    reports = Rendered(worked_case, tmp_path, extra={"notes": notes}, minimum_offices=1, dominant_share=1)
    for place, own in {"secretariat": True, "offices/ASH": True, "offices/ELM": False, "all_offices": False}.items():
        page = contents(tmp_path / place / "index.html")
        assert ("Its own doubt." in page, "The pool is in doubt." in page) == (own, True), place
    text = reports.page("all_offices").text
    assert 0 < text.index("The pool is in doubt.") - text.index("of those expected by") < 500


def test_a_fault_in_an_own_suite_leaves_the_results_whole(worked_case, tmp_path):
    root = copy(worked_case, tmp_path / "case")
    published = sha256(root / "warehouse.duckdb")
    write_suite(root, ONLY_MEN | {"kwargs": {"column": "gender", "value_set": ["male"]}})
    with pytest.raises(QuadError, match=r"expectations/claims\.json, expectation 1: .*no column 'gender'"):
        run(root)
    assert sha256(root / "warehouse.duckdb") == published


def test_quad_check_takes_the_suites_beside_the_settings_or_where_it_is_told(tmp_path):
    claims, settings = OFFICES / "inbox" / "CLEAN" / "claims_2022-2023.csv", tmp_path / "settings.toml"
    settings.write_text('[delay]\nmodel = "none"')
    write_suite(tmp_path, ONLY_MEN)
    result = quad("check", claims, "--settings", settings)
    assert (result.exit_code, result.output.count("Only men."), "same day" in result.output) == (0, 6, False)
    edit(tmp_path / "expectations" / "claims.json", "warning", "critical")
    assert "rejected" in quad("check", claims, "--expectations", tmp_path / "expectations").output
    assert "is not a folder with" in quad("check", claims, "--expectations", tmp_path / "absent").output
