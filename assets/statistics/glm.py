"""Fits the generalised linear model to the claims that could be observed."""

import dagster as dg
import pandas as pd

from quadrennium.assets.planning.declarations import Results, described_marts, reads
from quadrennium.assets.planning.step import Step
from quadrennium.assets.resources.open_workspace import WorkspaceResource
from quadrennium.dbt_project.dictionary import OWN_PREFIX
from quadrennium.models.analysis import Analysis, Note
from quadrennium.models.glm.analysis import analyse_glm
from quadrennium.models.vocabulary import CATEGORIES, SEGMENT, UNKNOWN


def glm_cells(step: Step) -> pd.DataFrame:
    """With each factor as an ordered category."""
    table = step.database.read_arrow("select * exclude (build_key) from intermediate.int_glm_cells")
    cells: pd.DataFrame = table.to_pandas(strings_to_categorical=True)
    cells = cells.rename(columns=lambda name: name.removeprefix(OWN_PREFIX))
    bandings = step.settings.bands.bandings()
    for name in ("age_band", "duration_band"):
        cells[name] = pd.Categorical.from_codes(cells.pop(f"{name}_order"), pd.Index(bandings[name].labels))
    orders = CATEGORIES | {name: (*banding.labels, UNKNOWN) for name, banding in bandings.items()}
    for name in cells.columns.drop(["actual", "expected"]):
        values = cells[name].astype("category")
        present = set(values.unique())
        levels = [level for level in orders.get(name, sorted(present)) if level in present]
        cells[name] = values.cat.set_categories(levels, ordered=True)
    return cells


def _fit(step: Step) -> Analysis:
    if step.database.mart("delay_basis").empty:
        message = "The GLM is skipped, because its offset needs a delay distribution. Give one under [delay]."
        return Analysis(notes=[Note("glm", message)])
    factors = ["office", "year", *SEGMENT, "age_band", "duration_band", *step.settings.investigation.factors]
    return analyse_glm(glm_cells(step), factors, step.settings.glm)


@dg.multi_asset(
    specs=described_marts(
        "glm", deps=["int_glm_cells", "delay_basis"], metadata=reads(settings=["glm", "bands", "investigation.factors"])
    ),
    can_subset=True,
)
def glm(context: dg.OpExecutionContext, workspace: WorkspaceResource) -> Results:
    """Fitting the GLM."""
    step = workspace.step(context)
    if step.to_build:
        step.store(_fit(step))
    yield from step.results()
