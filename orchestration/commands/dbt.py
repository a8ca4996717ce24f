"""`quad dbt`: dbt by hand, on a copy of the build databases, so that nothing it does can reach a run."""

import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib.metadata import version
from pathlib import Path
from typing import Any

import duckdb
import yaml

from quadrennium.assets.dbt import project as dbt
from quadrennium.assets.dbt.own_models import OwnModels, dbt_message, need_variables_to_parse, own_texts
from quadrennium.assets.planning.built import Built
from quadrennium.assets.resources.build_database import open_build
from quadrennium.assets.resources.database import Connection
from quadrennium.assets.resources.workers import Workers
from quadrennium.assets.workspace.layout import Workspace
from quadrennium.assets.workspace.lock import exclusive
from quadrennium.assets.workspace.plain_paths import for_databases
from quadrennium.assets.workspace.seal import sealed
from quadrennium.assets.workspace.snapshot import Snapshot
from quadrennium.assets.workspace.storage import fresh_folder, read_cache, sha256, write_json
from quadrennium.models.errors import QuadError
from quadrennium.orchestration.answers import Answer
from quadrennium.orchestration.failures import interruptible
from quadrennium.orchestration.terminal import show, tell

_NEED_NO_DATA = {"ls", "list", "parse", "clean"}
_NOT_BUILT = "dbt works on what a run has built, and {}. Use `quad run` first."


def _refresh_copy(workspace: Workspace, folder: Path) -> None:
    """The copy lasts until the next run that builds anything, so that `quad dbt test` sees `quad dbt run`'s work."""
    copied_from, state = folder / "copied_from.json", sha256(workspace.build / "state.json")
    if read_cache(copied_from) != state or len(list(folder.glob("*.duckdb"))) < 2:
        fresh_folder(folder)
        for file in workspace.build.glob("*.duckdb*"):
            shutil.copyfile(file, folder / file.name)
        write_json(copied_from, state)


@contextmanager
def _open_copy(snapshot: Snapshot, folder: Path) -> Iterator[tuple[Connection, Path]]:
    """With the folder in which it is open."""
    built, limits = Built.of(snapshot), snapshot.settings.run
    if built.reset_because:
        raise QuadError(_NOT_BUILT.format(built.reset_because))
    if not built.is_up_to_date(snapshot):
        tell("Warning: the workspace is out of date, and dbt sees its data as the last run left it.")
    _refresh_copy(snapshot.workspace, folder)
    with (
        for_databases(folder) as databases,
        open_build(snapshot.workspace, limits.memory_gb, Workers(limits).count, databases) as connection,
    ):
        yield connection, databases


def _variables(snapshot: Snapshot, connection: Connection) -> dict[str, Any]:
    try:
        return dbt.all_variables(snapshot.settings, connection)
    except duckdb.CatalogException:
        raise QuadError(_NOT_BUILT.format("the last one stopped early")) from None


def _write_project(workspace: Workspace, project: Path, variables: dict[str, Any]) -> None:
    """The workspace's variables go in the project file, so that `--vars` overrides them one by one."""
    dbt.copy_project(fresh_folder(project), own_texts(workspace))
    file = project / "dbt_project.yml"
    content = yaml.safe_load(file.read_text(encoding="utf-8"))
    content["vars"] |= variables
    file.write_text(yaml.safe_dump(content, sort_keys=False), encoding="utf-8")


def _prepare(workspace: Workspace, place: Path, variables: dict[str, Any]) -> Any:
    """Gives the parse that a run would use. dbt writes out only one that it has made itself."""
    needs_them = need_variables_to_parse(workspace, own_texts(workspace))
    manifest = OwnModels.read(workspace, (), variables if needs_them else None).manifest
    manifest.write(str(place / "target" / "manifest.json"))
    _write_project(workspace, place / "project", variables)
    return manifest


def _call(arguments: Sequence[str], place: Path, manifest: Any = None, databases: Path = Path()) -> Answer:
    """A command that needs no `databases` opens none."""
    paths = place / "project", place / "target", databases / "build.duckdb"
    outcome = interruptible(lambda: dbt.call(list(arguments), *paths, manifest))
    if outcome.exception:
        raise QuadError(dbt_message(outcome.exception))
    return Answer("done" if outcome.success else "failed")


def run_dbt(folder: Path, arguments: Sequence[str]) -> Answer:
    workspace, words = Workspace.at(folder), set(arguments)
    place = workspace.private / "by_hand"
    if words & {"--version", "-V", "-v"}:
        # dbt's answer asks PyPI for the latest release.
        show(f"dbt-core {version('dbt-core')}, dbt-duckdb {version('dbt-duckdb')}")
        return Answer("done")
    if words & {"--help", "-h"}:
        return _call(arguments, place)
    if {"docs", "serve"} <= words:
        if not (place / "target" / "catalog.json").exists():
            raise QuadError("There are no docs to serve. Use `quad dbt docs generate` first.")
        # It reads only those files, and would hold the lock for as long as it serves them.
        return _call(arguments, place)
    writes_docs = {"docs", "generate"} <= words
    with exclusive(workspace, "`quad dbt`"), sealed(workspace, tell):
        snapshot = Snapshot.read(workspace)
        if arguments[0] in _NEED_NO_DATA and Built.of(snapshot).reset_because:
            return _call(arguments, place, _prepare(workspace, place, {}))
        with _open_copy(snapshot, place / "databases") as (connection, databases):
            manifest = _prepare(workspace, place, _variables(snapshot, connection))
            answer = _call([*arguments, "--static"] if writes_docs else arguments, place, manifest, databases)
    if writes_docs and answer.outcome == "done":
        show(f"Docs: {place / 'target' / 'static_index.html'}")
    return answer
