"""Graduates the pooled experience into rate tables."""

import dagster as dg
import numpy as np

from quadrennium.assets.planning.declarations import Results, described_marts, reads
from quadrennium.assets.planning.step import Step
from quadrennium.assets.resources.open_workspace import WorkspaceResource
from quadrennium.assets.statistics.graduation_inputs import GraduationInputs
from quadrennium.assets.statistics.standard_tables import TABLE_SETTINGS, reference_rates, standard_tables
from quadrennium.models.analysis import Analysis, Note
from quadrennium.models.graduation.analysis import graduate_experience
from quadrennium.models.graduation.by_factor import cell_forces, results_by_factor
from quadrennium.models.graduation.data import TOPIC, GraduationData
from quadrennium.models.vocabulary import ALL


def _graduate(step: Step) -> Analysis:
    inputs, settings = GraduationInputs(step), step.settings.graduation
    tables = {name: causes[ALL] for name, causes in standard_tables(step).items()}
    first_year, last_year = step.investigation_years
    data = GraduationData(
        exposure=inputs.exposure(),
        diagnosed=inputs.diagnosed(),
        transitions=inputs.transitions(),
        claims=inputs.claims(),
        age_basis=step.settings.investigation.age_basis,
        first_year=first_year,
        last_year=last_year,
        tables=dict(tables),
        table_ages={
            name: (int(np.nanmin(rates.youngest)), int(np.nanmax(rates.oldest))) for name, rates in tables.items()
        },
        reference=reference_rates(step),
    )
    analysis = graduate_experience(data, settings)
    analysis.notes += [Note(TOPIC, message, seriousness="medium") for message in inputs.cautions()]
    if "rates" in analysis.marts:
        forces = cell_forces(analysis.marts["rates"], data.age_basis, settings.longest_select_period + 1)
        analysis.marts |= results_by_factor(inputs.cuts(forces), data.claims, settings.measure, step.settings.bands)
    return analysis


@dg.multi_asset(
    specs=described_marts(
        "graduation",
        deps=[
            *("cells", "segments", "claims", "prior_exposure", "expected_settled", "investigation_years"),
            *("int_basis_rates", "int_claim_cells", "int_offices", "int_transitions"),
        ],
        metadata=reads(settings=["graduation", "bands", "investigation.factors", *TABLE_SETTINGS]),
    ),
    can_subset=True,
)
def graduation(context: dg.OpExecutionContext, workspace: WorkspaceResource) -> Results:
    """Graduating rates."""
    step = workspace.step(context)
    if step.to_build:
        step.store(_graduate(step))
    yield from step.results()
