"""Records what the results were made from, and gathers every stage's notes."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from typing import Any

import dagster as dg
import pandas as pd

from quadrennium.assets.analysis_stage import HAS_NOTES, described_marts, store
from quadrennium.assets.planning.declarations import name_of, reads
from quadrennium.assets.planning.step import Step
from quadrennium.assets.resources.build_database import Relation
from quadrennium.assets.resources.open_workspace import OpenWorkspace
from quadrennium.assets.stage import stage
from quadrennium.assets.statistics.exposure_notes import TABLES, Relations, exposure_notes
from quadrennium.assets.statistics.standard_tables import StandardTables
from quadrennium.assets.statistics.table_notes import refuse_unknown_levels, table_notes, unknown_level_notes
from quadrennium.assets.workspace.settings import Settings
from quadrennium.assets.workspace.snapshot import Snapshot, code_version
from quadrennium.assets.workspace.table_settings import table_headings
from quadrennium.models.analysis import Analysis, Note

_FOR_TABLES = ("segments", "experience_by_factor")


def _flattened(settings: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    for key, value in settings.items():
        if isinstance(value, dict) and value:
            yield from _flattened(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", json.dumps(value, ensure_ascii=False)


def _record(files: Snapshot, notes: pd.DataFrame) -> Analysis:
    settings = files.settings
    first_year, last_year = files.coverage.investigation_years if files.coverage.portfolios else (None, None)
    investigation = {
        "name": settings.investigation.name,
        "first_year": first_year,
        "last_year": last_year,
        "age_basis": settings.investigation.age_basis,
        "table_name": settings.table.title,
        "simulated": files.workspace.simulated,
        "code_version": code_version(),
        "build_key": files.data_key(),
    }
    hashes = [(f"{key}.sha256", json.dumps(content)) for key, content in files.user_file_hashes.items()]
    return Analysis(
        {
            "investigation": pd.DataFrame([investigation]),
            "settings": pd.DataFrame([*_flattened(files.plain_settings), *hashes], columns=["setting", "value"]),
            "notes": notes,
        }
    )


def _on_the_tables(files: Snapshot, marts: Relations) -> Iterator[Note]:
    settings, investigation = files.settings, files.settings.investigation
    headings = table_headings(settings.table, settings.other_tables)
    refuse_unknown_levels(headings, marts["segments"], investigation.all_factors)
    tables = StandardTables(settings.table, settings.other_tables, investigation.age_basis, files.user_files)
    yield from table_notes(tables, marts["exposure_by_age"].filter("in_investigation"))
    yield from unknown_level_notes(settings.table, marts["experience_by_factor"])


def provenance_of(stages: Sequence[dg.AssetsDefinition]) -> dg.AssetsDefinition:
    # A stage's first mart changes when its notes do.
    with_notes = {s.op.name: name_of(min(s.keys)) for s in stages if any(HAS_NOTES in a.metadata for a in s.specs)}
    deps = sorted({"inbox", "file_years", "investigation_years", *TABLES, *_FOR_TABLES, *with_notes.values()})
    settings = [name for name in Settings.model_fields if name != "run"]

    @stage(described_marts("reports", deps, reads(settings=settings, files=["truth.json"])))
    def provenance(step: Step, workspace: OpenWorkspace) -> None:
        """Recording settings and notes."""
        connection, files = workspace.connection, workspace.examined
        gathered = connection.execute(" union all ".join(f"from notes.{name}" for name in with_notes)).df()
        tables = {name: Relation(connection, name).rows() for name in (*TABLES, *_FOR_TABLES)}
        notes = [*exposure_notes(tables, files.coverage, files.settings.table.title), *_on_the_tables(files, tables)]
        added = pd.DataFrame(map(asdict, notes))
        store(_record(files, pd.concat([gathered, added], ignore_index=True)), step, workspace)

    return provenance
