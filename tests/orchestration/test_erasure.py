"""After `quad erase`, no byte of the workspace holds what was erased."""

import io
import json
import os
import re
import shutil
import zipfile
from itertools import count

import duckdb
import pandas as pd
import pytest
from support.workspaces import PROVENANCE, WORKED_CASE, add_settings, copy, differences, edit, quad, query, run, value

from quadrennium.assets.erasure.purge import finish_erasure
from quadrennium.assets.workspace import releases
from quadrennium.assets.workspace.layout import Workspace
from quadrennium.orchestration.commands import erase

pytestmark = pytest.mark.long
# One of ELM's policy numbers, or the name that it put in place of a date.
ELMS = re.compile(rb"ELM\d{7}|Ada Lovelace")


def texts_in(path):
    """A file's bytes, and all that they hold once unpacked."""
    content = path.read_bytes()
    yield content
    if content.startswith(b"PK"):
        with zipfile.ZipFile(io.BytesIO(content)) as book:
            yield from map(book.read, book.namelist())
    elif content.startswith(b"PAR1"):
        yield pd.read_parquet(io.BytesIO(content)).to_csv().encode()
    elif path.suffix == ".duckdb":
        with duckdb.connect() as connection:
            connection.execute(f"attach '{path}' as searched (read_only)")
            for schema, table in connection.execute("select schema_name, table_name from duckdb_tables()").fetchall():
                yield connection.execute(f'from searched."{schema}"."{table}"').df().to_csv().encode()


def holding(root, pattern):
    files = (path for path in root.rglob("*") if path.is_file())
    return {path.relative_to(root).as_posix() for path in files if any(map(pattern.search, texts_in(path)))}


@pytest.fixture(scope="module")
def lived_in(once, worked_case):
    """ELM is in a rejected file, the user's own tables, `kept/`, a release, and that release's copy in another."""

    def fill(root):
        copy(worked_case, root)
        edit(root / "inbox/ELM/inforce_2005.csv", "1958-02-20", "Ada Lovelace")
        (root / "dbt/models").mkdir(parents=True)
        (root / "dbt/models/policies.sql").write_text("select policy_id as number from {{ ref('stg_inforce') }}")
        with duckdb.connect(root / "warehouse.duckdb") as connection:
            connection.execute("create table mine as from marts.claims; create table notes as select 'keep' as note")
        run(root)
        assert quad("release", "first", "-w", root).exit_code == 0
        add_settings(root, '[comparisons]\nEarlier = "releases/first"')
        run(root)
        assert quad("release", "second", "-w", root).exit_code == 0
        assert quad("dbt", "compile", "-s", "policies", "-w", root).exit_code == 0

    return once("lived_in", fill)


def test_an_erased_office_is_nowhere_and_the_rest_is_as_if_it_had_never_been(lived_in, tmp_path):
    root = copy(lived_in, tmp_path / "erased")
    before = holding(root, ELMS)
    assert {name.split("/")[0] for name in before} == {
        *("archive", "inbox", ".quad", "kept", "releases", "reports", "warehouse.duckdb")
    }
    listed = quad("erase", "--office", "ELM", "-w", root)
    assert all(text in listed.stdout for text in ("ELM-inforce-2005-v2", "“second” keeps its totals", "Add --yes"))
    assert holding(root, ELMS) == before

    done = quad("erase", "--office", "ELM", "--yes", "-w", root)
    assert done.exit_code == 0
    assert all(str(path) in done.stdout for path in (root / "inbox/ELM").iterdir())
    assert {name.rpartition("/")[0] for name in holding(root, ELMS)} == {"inbox/ELM"}
    (root / "inbox/ELM").rename(root / "inbox/BEECH")
    (root / "inbox/BEECH/claims_2005.csv").unlink()
    again = quad("run", "--json", "-w", root)
    assert (again.exit_code, json.loads(again.stdout)["stages_run"]) == (0, [])
    assert "inbox/BEECH/claims_2004.csv has been erased, with 3 more" in again.stderr
    assert "not taken again" in quad("submit", root / "inbox/BEECH/claims_2004.csv", "--office", "X", "-w", root).stderr
    assert "erased at 20" in quad("status", "--submissions", "-w", root).stdout

    fresh = copy(WORKED_CASE, tmp_path / "fresh")
    shutil.rmtree(fresh / "inbox/ELM")
    run(fresh)
    assert differences(fresh, root, ("settings", "comparisons", "notes", "received_at")) == {}

    frozen, totals = root / "releases/second", "from experience_by_band order by all"
    assert query(frozen, totals).equals(query(lived_in / "releases/second", totals))
    assert set(query(frozen, "from claims")["office"]) == {"ASH"}
    assert releases.altered_files(frozen) == []
    verified = quad("verify", "second", "-w", root)
    assert (verified.exit_code, "were erased" in verified.stderr) == (1, True)
    assert "were erased" in quad("diff", "first", "-w", root).stderr
    [kept] = root.glob("kept/*")
    assert value(kept, "select count(*) from main.mine") == value(fresh, "select count(*) from claims")
    assert value(kept, "from main.notes") == "keep"

    assert quad("release", "third", "-w", root).exit_code == 0
    assert quad("verify", "third", "-w", root).exit_code == 0


def test_one_person_is_erased_by_a_resubmission_and_then_the_old_versions(worked_case, tmp_path):
    root = copy(worked_case, tmp_path / "person")
    quad("release", "before", "-w", root)
    policy, old = value(root, "select max(policy_id) from claims where office = 'ASH'"), []
    for path in (path for path in root.glob("inbox/ASH/*") if policy in path.read_text()):
        path.write_text("".join(line for line in path.read_text().splitlines(True) if policy not in line))
        old.append(f"ASH-{path.stem.replace('_', '-')}-v1")
    # Deleting a file by hand is what an erasure has to put right.
    (root / "archive/files" / value(root, f"select sha256 from submissions where submission_id = '{old[0]}'")).unlink()
    assert quad("erase", *old, "--yes", "-w", root).exit_code == 0
    assert holding(root, re.compile(policy.encode())) == set()
    assert value(root, "select count(*) from claims") == value(worked_case, "select count(*) - 1 from claims")
    assert query(root, "from office_years where status = 'incomplete'").empty


class Killed(BaseException):
    pass


def test_an_erasure_that_is_cut_short_anywhere_is_finished_later(lived_in, tmp_path, monkeypatch):
    """Each try gets one more rename or removal further than the last."""
    root = copy(lived_in, tmp_path / "killed")
    shutil.rmtree(root / "inbox/ELM")
    monkeypatch.setattr(erase, "run", lambda folder: None)
    steps, real = iter(()), os.replace

    def replace(source, target):
        if next(steps, None) is None and ".quad" not in str(target):
            raise Killed
        real(source, target)

    tries = 0
    with monkeypatch.context() as patched:
        patched.setattr(os, "replace", replace)
        for tries in count(1):
            steps = iter(range(tries))
            try:
                erase.erase(root, [], "ELM", yes=True)
                break
            except Killed:
                continue
    assert tries > 5
    assert finish_erasure(Workspace(root)) == []
    assert holding(root, ELMS) == set()
    assert [releases.altered_files(folder) for folder in root.glob("releases/*")] == [[], []]


def test_a_deleted_model_leaves_no_bytes_in_the_warehouse(lived_in, tmp_path):
    root, model = copy(lived_in, tmp_path / "own"), "select 'Babbage' || range as name from range(3)"
    (root / "dbt/models/secret.sql").write_text(model)
    run(root)
    assert b"Babbage" in (root / "warehouse.duckdb").read_bytes()
    (root / "dbt/models/secret.sql").unlink()
    run(root)
    assert b"Babbage" not in (root / "warehouse.duckdb").read_bytes()
    assert differences(lived_in, root, PROVENANCE) == {}
