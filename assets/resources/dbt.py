"""Runs dbt inside this process, which spares its start-up and the version check that its command makes online."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict
from pathlib import Path
from typing import Any

from quadrennium.assets.resources.database import Connection
from quadrennium.assets.resources.declared import DeclaredDatabase
from quadrennium.assets.resources.dictionary import PROJECT
from quadrennium.assets.resources.workspace.layout import Workspace
from quadrennium.assets.resources.workspace.settings import Settings
from quadrennium.models.bands import Bands
from quadrennium.models.tables import OLDEST
from quadrennium.models.vocabulary import CATEGORIES, HIGHEST_OFF_RATE

# What `cell_variables` reads.
CELL_SETTINGS = ["investigation.age_basis", "investigation.factors", "bands.sum_assured", "bands.commencement"]

_parsed: list[Any] = []


def invoke(
    workspace: Workspace, arguments: list[str], manifest: Any = None, callback: Callable[[Any], None] | None = None
) -> Any:
    from dbt.adapters.duckdb.connections import DuckDBConnectionManager
    from dbt.cli.main import dbtRunner

    os.environ["QUAD_BUILD_DATABASE"] = str(workspace.build / "build.duckdb")
    scratch = workspace.private / "dbt"
    places: dict[str, Path] = {
        "project-dir": PROJECT,
        "profiles-dir": PROJECT,
        "target-path": scratch,
        "log-path": scratch,
    }
    flags = ["--no-send-anonymous-usage-stats", "--no-write-json", "--no-populate-cache", "--target=workspace"]
    flags += ["--log-level=none", "--log-level-file=none", *(f"--{name}={path}" for name, path in places.items())]
    # A user's own dbt variables, such as DBT_FULL_REFRESH or DBT_STATE, are for their own projects.
    theirs = {name: os.environ.pop(name) for name in list(os.environ) if name.startswith("DBT_")}
    runner = dbtRunner(manifest, [callback] if callback else None)
    try:
        # dbt inspects the whole call stack several times as it starts, and a new thread's is short.
        with ThreadPoolExecutor(1) as thread:
            result = thread.submit(runner.invoke, [*arguments, *flags]).result()
    finally:
        DuckDBConnectionManager.close_all_connections()  # type: ignore[no-untyped-call]
        os.environ.update(theirs)
    if result.exception:
        raise result.exception
    return result.result


def manifest(workspace: Workspace) -> Any:
    """The parsed project. It is the same for every workspace, and dbt keeps a copy in each."""
    if not _parsed:
        _parsed.append(invoke(workspace, ["parse"]))
    return _parsed[0]


def cell_variables(settings: Settings) -> dict[str, Any]:
    """What decides the cell that a life falls in. The rest are blank, so that a model that uses one fails."""
    bandings = Bands(sum_assured=settings.bands.sum_assured, commencement=settings.bands.commencement).bandings()
    return {
        "age_basis": settings.investigation.age_basis,
        "categories": list(CATEGORIES),
        "own_factors": settings.investigation.factors,
        "bands": {name: asdict(bandings[name]) for name in ("sum_assured_band", "commencement_band")},
        "highest_off_rate": HIGHEST_OFF_RATE,
        "first_year": None,
        "last_year": None,
    }


def all_variables(settings: Settings, database: DeclaredDatabase | Connection) -> dict[str, Any]:
    [(from_data,)] = database.execute("select found from intermediate.dbt_variables as found").fetchall()
    bands = {name: asdict(banding) for name, banding in settings.bands.bandings().items()}
    return {**cell_variables(settings), **from_data, "bands": bands, "oldest_age": OLDEST}
