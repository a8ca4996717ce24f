"""Making, changing and running workspaces in tests."""

import io
import re
import shutil
import stat
import sys
from importlib import import_module
from pathlib import Path

import pandas as pd
from typer.testing import CliRunner

from quadrennium.assets.resources.warehouse import open_warehouse
from quadrennium.assets.workspace.layout import Workspace
from quadrennium.orchestration import runner
from quadrennium.orchestration.cli import app
from quadrennium.orchestration.comparison import differing_marts, side_by_side

DATA = Path(__file__).parents[1] / "data"
WORKED_CASE = DATA / "worked_case"
QUAD = [sys.executable, "-m", "quadrennium.orchestration"]
# What says where a row came from, and so differs between workspaces that hold the same data.
PROVENANCE = ("submissions", "findings", "office_years", "reconciliation", "settings", "notes")
PROVENANCE += ("submission_id", "claim_id", "source_row")


def copy(source, target, leaving=()):
    """A writable copy, whose inbox files are taken without waiting for them to settle."""
    shutil.copytree(source, target, ignore=shutil.ignore_patterns(*leaving))
    for path in [target, *target.rglob("*")]:
        if not path.stat().st_mode & stat.S_IWUSR:
            path.chmod(path.stat().st_mode | stat.S_IWUSR)
    if "settle_seconds = 0" not in (target / "investigation.toml").read_text(encoding="utf-8"):
        add_settings(target, "[run]\nsettle_seconds = 0")
    return target


def add_settings(root, text):
    with (root / "investigation.toml").open("a", encoding="utf-8") as file:
        file.write(f"\n{text}\n")


def edit_settings(root, old, new):
    edit(root / "investigation.toml", old, new)


def edit(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new, 1), encoding="utf-8")


def drop_first_row(path):
    header, _, *rows = path.read_text().splitlines(keepends=True)
    path.write_text(header + "".join(rows))


def run(root, **options):
    # Otherwise the run would start a worker, to read while it imports this.
    import_module("dagster")
    return runner.run(Workspace.at(root), **options)


def quad(*arguments):
    """The command, in this process."""
    return CliRunner().invoke(app, [str(argument) for argument in arguments], catch_exceptions=False)


def printed(*arguments):
    """The table that a command prints, and its notes."""
    result = quad(*arguments, "--csv")
    assert result.exit_code == 0, result.stderr
    return pd.read_csv(io.StringIO(result.stdout)), result.stderr


def query(root, sql):
    with open_warehouse(root) as connection:
        return connection.execute(sql).df()


def value(root, sql):
    return query(root, sql).iloc[0, 0]


def differences(one, other, ignoring=()):
    with side_by_side(one, other) as connection:
        return differing_marts(connection, ignoring)


def refresh_job(root):
    """For Dagster to load again when it re-executes a run."""
    from quadrennium.orchestration.definitions import definitions_for

    return definitions_for(root).resolve_job_def("refresh")


def add_office(root, name):
    """Another office, whose lives are ELM's but four years older. Its folder appears all at once."""
    folder = shutil.copytree(root / "inbox/ELM", root / "inbox" / f".{name}.part")
    for path in folder.iterdir():
        path.write_text(older(path.read_text()))
    folder.rename(root / "inbox" / name)


def older(text, years=4):
    """A file of the worked case with other lives, whose dates of birth come after their smoker status."""
    return re.sub(r"(?<=smoker,)19\d\d", lambda born: str(int(born[0]) - years), text)
