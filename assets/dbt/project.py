"""Runs dbt inside this process, which spares its start-up and the version check that its command makes online."""

import json
import os
import shutil
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import asdict
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from platformdirs import user_cache_path

from quadrennium.assets.resources.database import Connection
from quadrennium.assets.workspace.layout import Workspace
from quadrennium.assets.workspace.settings import Settings
from quadrennium.assets.workspace.storage import digest, in_name_order, sha256
from quadrennium.dbt_project.dictionary import PROJECT
from quadrennium.expectations.contract import stored_name
from quadrennium.expectations.scratch import scratch_folder
from quadrennium.models.bands import Bands
from quadrennium.models.tables import OLDEST
from quadrennium.models.vocabulary import CATEGORIES, HIGHEST_OFF_RATE

# What `cell_variables` reads, and what `all_variables` reads.
_OF_LIVES = ["investigation.age_basis", "investigation.factors", "investigation.include_rated"]
CELL_SETTINGS = [*_OF_LIVES, "bands.sum_assured", "bands.sum_assured_at", "bands.commencement"]
ALL_SETTINGS = [*_OF_LIVES, "bands"]

# The run says what dbt does.
_QUIET = ["--no-write-json", "--log-level=none", "--log-level-file=none"]
_OUR_FILES = ("dbt_project.yml", "profiles.yml", "macros", "models", "tests")
_SAVED_PARSE = "partial_parse.msgpack"

_parsed: list[Any] = []


def call(
    arguments: list[str],
    project: Path,
    output: Path,
    database: Path,
    manifest: Any = None,
    callback: Callable[[Any], None] | None = None,
) -> Any:
    """Gives dbt's `dbtRunnerResult`. dbt shares any connection to `database` that this process has open."""
    from dbt.adapters.duckdb.connections import DuckDBConnectionManager
    from dbt.cli.main import dbtRunner

    ours = {
        "QUAD_BUILD_DATABASE": str(database),
        "DBT_PROJECT_DIR": str(project),
        "DBT_PROFILES_DIR": str(project),
        "DBT_TARGET": "workspace",
        "DBT_TARGET_PATH": str(output),
        "DBT_LOG_PATH": str(output),
        "DBT_SEND_ANONYMOUS_USAGE_STATS": "false",
    }
    # A user's own dbt variables, such as DBT_FULL_REFRESH or DBT_STATE, are for their own projects.
    theirs = {name: os.environ.pop(name) for name in list(os.environ) if name.startswith("DBT_")}
    os.environ.update(ours)
    runner = dbtRunner(manifest, [callback] if callback else None)
    try:
        # dbt inspects the whole call stack several times as it starts, and a new thread's is short.
        with ThreadPoolExecutor(1) as thread:
            return thread.submit(runner.invoke, arguments).result()
    finally:
        DuckDBConnectionManager.close_all_connections()  # type: ignore[no-untyped-call]
        for name in ours:
            del os.environ[name]
        os.environ.update(theirs)


def _result(outcome: Any) -> Any:
    if outcome.exception:
        raise outcome.exception
    return outcome.result


def invoke(
    workspace: Workspace,
    databases: Path,
    arguments: list[str],
    manifest: Any,
    callback: Callable[[Any], None] | None = None,
) -> Any:
    """One command of a run, on the workspace's build databases."""
    output, database = workspace.private / "dbt", databases / "build.duckdb"
    return _result(call([*arguments, *_QUIET], PROJECT, output, database, manifest, callback))


def compiled_sql(workspace: Workspace, node_path: str) -> str:
    """Of a model of ours that `invoke` has built."""
    return (workspace.private / "dbt/compiled/quadrennium/models" / node_path).read_text(encoding="utf-8")


def _parse(project: Path, output: Path, *options: str) -> Any:
    # dbt throws a saved parse away if the database's path differs, and parsing opens no database.
    return _result(call(["parse", *options, *_QUIET], project, output, Path("build.duckdb")))


def _project_files() -> list[Path]:
    paths = (path for name in _OUR_FILES for path in (PROJECT / name, *in_name_order((PROJECT / name).rglob("*"))))
    return [path for path in paths if path.is_file()]


def _parse_folder(workspace: Workspace) -> Path:
    """Parsing takes seconds and holds no data, so a user's workspaces share it, if there is a place to keep it."""
    if named := os.environ.get("QUAD_DBT_CACHE"):
        return Path(named)
    with suppress(OSError):
        if os.access(shared := user_cache_path("quadrennium", appauthor=False, ensure_exists=True), os.W_OK):
            return shared
    return workspace.private / "dbt"


@cache
def _project_version() -> str:
    contents = [(path.relative_to(PROJECT), sha256(path)) for path in _project_files()]
    return digest(contents, version("dbt-core"), version("dbt-duckdb"))


def _saved_parse(workspace: Workspace) -> Path:
    return _parse_folder(workspace) / f"parsed_{_project_version()}.msgpack"


@contextmanager
def _scratch(workspace: Workspace) -> Iterator[Path]:
    """A folder for one parse, starting from the saved one. Dagster and `quad status` parse without the lock."""
    saved = _saved_parse(workspace)
    saved.parent.mkdir(parents=True, exist_ok=True)
    with scratch_folder(saved.parent, "parsing-") as folder:
        if saved.exists():
            shutil.copyfile(saved, folder / _SAVED_PARSE)
        yield folder


def _parse_project(workspace: Workspace) -> Any:
    with _scratch(workspace) as folder:
        parsed = _parse(PROJECT, folder)
        if not (saved := _saved_parse(workspace)).exists():
            (folder / _SAVED_PARSE).replace(saved)
    return parsed


def manifest(workspace: Workspace) -> Any:
    """The parsed project, without the user's own files."""
    if not _parsed:
        _parsed.append(_parse_project(workspace))
    return _parsed[0]


def parents(parsed: Any, node: Any) -> list[Any]:
    """The models and sources that a node of a parsed project reads."""
    return [parsed.nodes.get(key) or parsed.sources[key] for key in node.depends_on.nodes]


def copy_project(target: Path, own_texts: dict[str, str]) -> None:
    """The project, with the user's files at the paths that they have in the workspace, which dbt's messages give."""
    contents = {path.relative_to(PROJECT).as_posix(): path.read_bytes() for path in _project_files()}
    for name, content in (contents | {name: text.encode() for name, text in own_texts.items()}).items():
        (target / name).parent.mkdir(parents=True, exist_ok=True)
        (target / name).write_bytes(content)


def manifest_with(workspace: Workspace, own_texts: dict[str, str], variables: dict[str, Any] | None) -> Any:
    """The parsed project and the user's own files.

    With no `variables`, the project's placeholders stand in, and only the user's files need parsing.
    """
    if not _saved_parse(workspace).exists():
        _parse_project(workspace)
    with _scratch(workspace) as folder:
        # The user's files are for no other account to read, and nothing is moved out of here.
        folder.chmod(0o700)
        copy_project(folder / "project", own_texts)
        return _parse(folder / "project", folder, *([f"--vars={json.dumps(variables)}"] if variables else []))


def cell_variables(settings: Settings) -> dict[str, Any]:
    """What decides the cell that a life falls in. The rest are blank, so that a model that uses one fails."""
    bandings = Bands(sum_assured=settings.bands.sum_assured, commencement=settings.bands.commencement).bandings()
    return {
        "age_basis": settings.investigation.age_basis,
        "categories": list(CATEGORIES),
        "own_factors": settings.investigation.all_factors,
        "plain_in_intake": [name for name in settings.investigation.factors if stored_name(name) == name],
        "include_rated": settings.investigation.include_rated,
        "sum_assured_at": settings.bands.sum_assured_at,
        "bands": {name: asdict(bandings[name]) for name in ("sum_assured_band", "commencement_band")},
        "highest_off_rate": HIGHEST_OFF_RATE,
        "first_year": None,
        "last_year": None,
    }


def all_variables(settings: Settings, database: Connection) -> dict[str, Any]:
    [(from_data,)] = database.execute("select found from intermediate.dbt_variables as found").fetchall()
    bands = {name: asdict(banding) for name, banding in settings.bands.bandings().items()}
    return {**cell_variables(settings), **from_data, "bands": bands, "oldest_age": OLDEST}
