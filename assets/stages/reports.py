"""Records what the results were made from, and writes the reports into the build folder."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from quadrennium.assets.graph.build import Build, Outcome
from quadrennium.assets.graph.inputs import Unit
from quadrennium.assets.graph.plan import STAGES
from quadrennium.assets.reports.render import write_reports
from quadrennium.assets.resources.workspace.facts import code_version
from quadrennium.assets.resources.workspace.storage import fresh_folder
from quadrennium.models.analysis import Analysis


def reports_folder(build: Build) -> Path:
    return build.workspace.build / "reports"


def _flattened(settings: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    for key, value in settings.items():
        if isinstance(value, dict) and value:
            yield from _flattened(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", json.dumps(value, ensure_ascii=False)


def _provenance(build: Build) -> dict[str, pd.DataFrame]:
    facts, settings = build.facts, build.settings
    first_year, last_year = facts.coverage.investigation_years if facts.coverage.portfolios else (None, None)
    investigation = {
        "name": settings.investigation.name,
        "first_year": first_year,
        "last_year": last_year,
        "age_basis": settings.investigation.age_basis,
        "table_name": settings.table.title,
        "simulated": build.workspace.simulated,
        "code_version": code_version(),
        "build_key": build.key("reports", Unit("all")),
    }
    files = [(f"{key}.sha256", json.dumps(content)) for key, content in facts.user_file_hashes.items()]
    noted = set(build.read("select table_name from duckdb_tables() where schema_name = 'notes'")["table_name"])
    return {
        "investigation": pd.DataFrame([investigation]),
        "settings": pd.DataFrame([*_flattened(facts.plain_settings), *files], columns=["setting", "value"]),
        "notes": build.read(" union all ".join(f"from notes.{stage}" for stage in STAGES if stage in noted)),
    }


def run(build: Build, stale: set[Unit]) -> Outcome:
    outcome = build.store("reports", Analysis(_provenance(build)))
    with build.connection.cursor() as marts:
        marts.execute("use warehouse")
        write_reports(marts, build.settings, fresh_folder(reports_folder(build)), build.progress.step)
    return outcome
