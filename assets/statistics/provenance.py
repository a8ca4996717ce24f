"""Records what the results were made from, and gathers every stage's notes."""

import json
from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

import dagster as dg
import pandas as pd

from quadrennium.assets.planning.declarations import Results, described_marts, reads
from quadrennium.assets.planning.step import Step
from quadrennium.assets.resources.open_workspace import WorkspaceResource
from quadrennium.assets.statistics.exposure_notes import exposure_notes
from quadrennium.assets.workspace.settings import Settings
from quadrennium.assets.workspace.snapshot import code_version
from quadrennium.models.analysis import Analysis


def _flattened(settings: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    for key, value in settings.items():
        if isinstance(value, dict) and value:
            yield from _flattened(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", json.dumps(value, ensure_ascii=False)


def _record(step: Step) -> Analysis:
    files, settings = step.files, step.settings
    first_year, last_year = step.investigation_years if files.coverage.portfolios else (None, None)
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
    own_notes = [asdict(note) for note in exposure_notes(step.database, settings.table.title)]
    return Analysis(
        {
            "investigation": pd.DataFrame([investigation]),
            "settings": pd.DataFrame([*_flattened(files.plain_settings), *hashes], columns=["setting", "value"]),
            "notes": pd.concat([step.notes(), pd.DataFrame(own_notes)], ignore_index=True),
        }
    )


@dg.multi_asset(
    specs=described_marts(
        "reports",
        deps=[
            *("inbox", "investigation_years", "exposure_by_age", "int_offices", "windows", "prior_off_rates"),
            *("new_business_off_rates", "offices", "file_years"),
            # A mart of each stage that has notes.
            *("submissions", "table_rates", "delay_basis", "claim_dates", "actual_expected"),
            *("glm_coefficients", "rates"),
        ],
        metadata=reads(settings=[name for name in Settings.model_fields if name != "run"], files=["truth.json"]),
    ),
    can_subset=True,
)
def provenance(context: dg.OpExecutionContext, workspace: WorkspaceResource) -> Results:
    """Recording settings and notes."""
    step = workspace.step(context)
    if step.to_build:
        step.store(_record(step))
    yield from step.results()
