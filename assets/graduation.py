"""Graduates the pooled experience into rate tables."""

import dagster as dg
import numpy as np
import pandas as pd

from quadrennium.assets.resources.declarations import Results, described_marts, reads
from quadrennium.assets.resources.open_workspace import WorkspaceResource
from quadrennium.assets.resources.standard_tables import TABLE_SETTINGS, reference_rates, standard_tables
from quadrennium.assets.resources.step import Step
from quadrennium.models.analysis import Analysis
from quadrennium.models.graduation.analysis import graduate_experience
from quadrennium.models.graduation.data import GraduationData
from quadrennium.models.vocabulary import ALL, GROUP


def _transitions(step: Step) -> pd.DataFrame:
    wide = step.database.read("from intermediate.int_transitions").astype(dict.fromkeys(GROUP, "category"))
    scenarios = [name.removeprefix("dated_") for name in wide if name.startswith("dated_")]
    cells = wide[[name for name in wide if "dated_" not in name]]
    parts = [
        cells.assign(scenario=name, dated_life_years=wide[f"dated_{name}"], undated_life_years=wide[f"undated_{name}"])
        for name in scenarios
    ]
    return pd.concat(parts, ignore_index=True).astype({"scenario": "category"})


def _graduate(step: Step) -> Analysis:
    tables = {name: causes[ALL] for name, causes in standard_tables(step).items()}
    first_year, last_year = step.investigation_years
    data = GraduationData(
        exposure=step.database.read("from intermediate.int_graduation_exposure"),
        diagnosed=step.database.read("from intermediate.int_graduation_diagnosed"),
        transitions=_transitions(step),
        claims=step.database.read("from intermediate.int_graduation_claims"),
        age_basis=step.settings.investigation.age_basis,
        first_year=first_year,
        last_year=last_year,
        tables=dict(tables),
        table_ages={
            name: (int(np.nanmin(rates.youngest)), int(np.nanmax(rates.oldest))) for name, rates in tables.items()
        },
        reference=reference_rates(step),
    )
    return graduate_experience(data, step.settings.graduation)


@dg.multi_asset(
    specs=described_marts(
        "graduation",
        deps=[
            "int_graduation_exposure",
            "int_graduation_diagnosed",
            "int_graduation_claims",
            "int_transitions",
            "investigation_years",
        ],
        metadata=reads(settings=["graduation", *TABLE_SETTINGS]),
    ),
    can_subset=True,
)
def graduation(context: dg.OpExecutionContext, workspace: WorkspaceResource) -> Results:
    """Graduating rates."""
    step = workspace.step(context)
    if step.to_build:
        step.store(_graduate(step))
    yield from step.results()
