"""What a scheduler sees."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from support.workspaces import WORKED_CASE, add_settings, copy, edit, edit_settings, quad, query

from quadrennium.orchestration import runner
from quadrennium.orchestration.commands.run import closing_notes

DOCS = Path(__file__).parents[2] / "docs"


def answer(*arguments):
    """The one object on standard output, whose keys must all be documented."""
    result = quad(*arguments, "--json")
    found = json.loads(result.stdout)
    assert found["exit_status"] == result.exit_code
    assert set(found) <= set(re.findall(r"`(\w+)`", (DOCS / "reference/workspace.md").read_text(encoding="utf-8")))
    return found


def scheduled_load(root):
    (script,) = re.findall(r"```python\n(.*?)```", (DOCS / "how-to/runbook.md").read_text(encoding="utf-8"), re.DOTALL)
    path = {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    command = [sys.executable, "-c", script, root, "2006"]
    return subprocess.run(command, env=os.environ | path, capture_output=True, text=True)


@pytest.fixture
def new_year(worked_case, tmp_path):
    """For 2006 ELM sends nothing, and ASH a census and a claims file with an impossible date."""
    root = copy(worked_case, tmp_path / "case")
    edit_settings(root, "last_year = 2005", "last_year = 2006")
    inbox = root / "inbox/ASH"
    (inbox / "inforce_2007.csv").write_bytes((inbox / "inforce_2006.csv").read_bytes())
    (inbox / "claims_2006.csv").write_text((inbox / "claims_2005.csv").read_text().replace("2005-", "2006-"))
    edit(inbox / "claims_2006.csv", "2006-01-20", "2006-02-30")
    return root


@pytest.mark.long
def test_the_scheduled_load_with_one_office_absent_and_one_file_rejected(new_year):
    published = (new_year / "warehouse.duckdb").read_bytes()
    load = scheduled_load(new_year)
    assert load.returncode == 3, load.stderr
    assert "ELM owes claims_2006, inforce_2007" in load.stdout
    assert re.search("ASH must resend claims_2006.csv: .*date", load.stdout)
    assert (new_year / "warehouse.duckdb").read_bytes() == published
    assert not (new_year / "releases/2006").exists()

    status = answer("status", "-w", new_year)
    assert status["missing"] == [
        {"office": "ASH", "year": 2006, "needs": ["claims_2006"]},
        {"office": "ELM", "year": 2006, "needs": ["claims_2006", "inforce_2007"]},
    ]
    assert (status["up_to_date"], status["rejected"][0]["findings"][0]["source_row"]) == (False, 2)

    edit(new_year / "inbox/ASH/claims_2006.csv", "2006-02-30", "2006-01-20")
    run = answer("run", "--strict", "-w", new_year)
    assert (run["outcome"], [gap["office"] for gap in run["missing"]]) == ("done", ["ELM"])
    assert closing_notes(run["notes"])[0].startswith("Note: ELM: Nothing has been sent for 2006.")
    assert "ELM 2006 is missing" in quad("release", "early", "-w", new_year).stderr
    assert "want of files from ELM" in (new_year / "reports/secretariat/index.html").read_text(encoding="utf-8")
    (new_year / "releases/early").rename(new_year / "releases/2006")
    assert scheduled_load(new_year).returncode == 0


@pytest.mark.slow
def test_the_scheduled_load_releases_once_nothing_is_outstanding(new_year):
    edit(new_year / "inbox/ASH/claims_2006.csv", "2006-02-30", "2006-01-20")
    add_settings(new_year, "[offices.ELM]\nlast_year = 2005")
    assert scheduled_load(new_year).returncode == 0
    assert query(new_year / "releases/2006", "from office_years where status = 'incomplete'").empty


def test_a_failure_is_told_from_a_crash(worked_case, tmp_path, monkeypatch):
    failed = answer("run", "-w", tmp_path)
    assert (failed["outcome"], failed["exit_status"]) == ("failed", 1)
    assert "quad init" in failed["error"]
    assert answer("diff", "absent", "-w", worked_case)["outcome"] == "failed"

    (tmp_path / "investigation.toml").write_text("[investigation]")
    monkeypatch.delenv("QUAD_TRACEBACK", raising=False)
    monkeypatch.setattr(runner, "run", lambda *_, **__: 1 / 0)
    assert answer("run", "-w", tmp_path)["outcome"] == "crashed"


def test_check_gives_each_files_findings(tmp_path):
    bad = tmp_path / "extract.csv"
    bad.write_text((WORKED_CASE / "inbox/ELM/claims_2004.csv").read_text().replace("2004-08-02", "2004-04-02"))
    assert answer("check", bad)["outcome"] == "misused"
    found = answer("check", bad, "--kind", "claims", "--year", "2004")
    (file,) = found["files"]
    assert (found["outcome"], file["status"], file["year"]) == ("rejected", "rejected", 2004)
    assert ("settlement_before_diagnosis", 2) in [(each["rule"], each["source_row"]) for each in file["findings"]]


def test_a_run_ends_with_at_most_three_notes_most_serious_first():
    given = [("a", "low", None), ("b", "medium", None), ("c", "high", "ASH"), ("c", "high", "ELM")]
    given += [("d", "medium", None), ("e", "medium", None)]
    lines = closing_notes([dict(zip(("message", "seriousness", "office"), row, strict=True)) for row in given])
    assert lines[:3] == ["Note: ASH, ELM: c", "Note: b", "Note: d"]
    assert lines[3].startswith("1 more")
