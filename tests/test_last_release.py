"""A program written against the last release keeps working, and a workspace that it stored opens whole."""

import inspect
import json
import pkgutil
import re
import shutil
import tarfile

import pytest
import typer
from support.workspaces import DATA, quad, query, value

from quadrennium.assets import read_mart
from quadrennium.assets.workspace import releases
from quadrennium.assets.workspace.layout import Workspace
from quadrennium.assets.workspace.ledger import FORMAT, Ledger
from quadrennium.assets.workspace.template import sections
from quadrennium.orchestration.cli import app

RELEASED = (DATA / "released.txt").read_text(encoding="utf-8").splitlines()


def released(kind):
    names = {line.removeprefix(f"{kind} ") for line in RELEASED if line.startswith(f"{kind} ")}
    assert names
    return names


def test_every_command_and_flag_is_kept():
    group = typer.main.get_command(app)
    present = set()
    for name, command in group.commands.items():
        context = command.context_class(command, parent=group.context_class(group, **group.context_settings))
        present |= {f"{name} {flag}" for parameter in command.get_params(context) for flag in parameter.opts}
    assert released("quad") - present == set()


def test_every_setting_is_kept():
    assert released("setting") - {f"[{name}] {key.name}" for name, _, keys in sections() for key in keys} == set()


@pytest.mark.parametrize(("kind", "schema"), [("mart", "marts"), ("analysis", "analysis")])
def test_every_mart_and_column_is_kept(worked_case, kind, schema):
    columns = f"select table_name || '.' || column_name from duckdb_columns() where schema_name = '{schema}'"
    assert released(kind) - set(query(worked_case, columns).iloc[:, 0]) == set()


def test_no_kind_of_released_name_goes_unchecked():
    assert {line.split()[0] for line in RELEASED} == {"quad", "setting", "mart", "analysis", "python"}


def arguments_of(thing):
    # Until it is first used, a class of settings shows only Pydantic's `**data`.
    if hasattr(thing, "model_fields"):
        return {"data", *thing.model_fields}
    return inspect.signature(thing).parameters


def test_every_python_name_and_argument_is_kept():
    lost = []
    for line in released("python"):
        name, argument = re.fullmatch(r"([\w.]+)(?:\((\w+)\))?", line).groups()
        thing = pkgutil.resolve_name(name)
        if argument and argument not in arguments_of(thing):
            lost.append(line)
    assert lost == []


def test_positional_arguments_keep_their_order_and_no_new_one_is_required():
    for name, before in json.loads((DATA / "released_signatures.json").read_text(encoding="utf-8")).items():
        now = inspect.signature(pkgutil.resolve_name(name)).parameters.values()
        positional = [parameter.name for parameter in now if parameter.kind == parameter.POSITIONAL_OR_KEYWORD]
        required = {p.name for p in now if p.default is p.empty and p.kind not in (p.VAR_KEYWORD, p.VAR_POSITIONAL)}
        assert positional[: len(before["positional"])] == before["positional"], name
        assert required <= set(before["required"]), name


@pytest.mark.parametrize("number", range(1, FORMAT + 1))
def test_a_ledger_of_each_format_is_read_whole(number, tmp_path):
    root = shutil.copytree(DATA / "formats" / str(number), tmp_path / "stored")
    stored = json.loads((root / "archive/ledger.json").read_text(encoding="utf-8"))
    assert stored["format"] == number
    Ledger.load(Workspace(root)).save(Workspace(root))
    saved = json.loads((root / "archive/ledger.json").read_text(encoding="utf-8"))
    assert (saved["format"], saved["inbox"]) == (FORMAT, stored["inbox"])
    assert all(old.items() <= new.items() for old, new in zip(stored["submissions"], saved["submissions"], strict=True))


@pytest.mark.parametrize("version", ["0.1.0", pytest.param("0.2.0", marks=pytest.mark.long)])
def test_a_workspace_of_each_release_opens_whole(version, tmp_path):
    root = shutil.copytree(DATA / "formats" / "1", tmp_path / "stored")
    with tarfile.open(DATA / "formats" / f"release-{version}.tar.xz") as archive:
        archive.extractall(root, filter="data")
    frozen = root / "releases" / "2004"
    shutil.copyfile(frozen / "warehouse.duckdb", root / "warehouse.duckdb")
    shutil.copytree(frozen / "reports", root / "reports")
    before = read_mart("experience", frozen)
    assert before["settled_amount"].sum() == 55_000
    assert "accelerated" in quad("results", "-w", root).stdout

    status = json.loads(quad("status", "--json", "-w", root).stdout)
    assert (status["outcome"], status["up_to_date"]) == ("done", False)

    assert quad("run", "-w", root).exit_code == 0
    claims = query(root, "select submission_id, status from submissions where kind = 'claims' order by 1")
    assert claims.to_numpy().tolist() == [
        ["ELM-claims-2004-v1", "superseded"],
        ["ELM-claims-2004-v2", "rejected"],
        ["ELM-claims-2004-v3", "accepted"],
        ["ELM-claims-2004-v4", "withdrawn"],
    ]
    assert value(root, "select sum(settled_amount) from experience") == 55_000
    assert not (root / "kept").exists()

    moved = json.loads(quad("diff", "2004", "--json", "-w", root).stdout)
    assert (moved["outcome"], moved["submissions"]) == ("done", [])
    assert moved["steps"][0]["settled"] == pytest.approx(before["settled"].sum() / before["expected_settled"].sum())

    assert quad("release", "again", "-w", root).exit_code == 0
    assert releases.altered_files(frozen) == []

    assert quad("erase", "ELM-claims-2004-v3", "--yes", "-w", root).exit_code == 0
    assert (value(frozen, "select count(*) from claims"), releases.altered_files(frozen)) == (0, [])
    assert read_mart("experience", frozen)["settled_amount"].sum() == 55_000
