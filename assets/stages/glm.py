"""Fits the generalised linear model to the claims that could be observed."""

import pandas as pd

from quadrennium.assets.graph.build import Build, Outcome
from quadrennium.assets.graph.inputs import Unit
from quadrennium.models.analysis import Analysis, Note
from quadrennium.models.glm.analysis import analyse_glm
from quadrennium.models.vocabulary import CATEGORIES, SEGMENT, UNKNOWN


def glm_cells(build: Build) -> pd.DataFrame:
    """With each factor as an ordered category."""
    table = build.connection.sql("select * exclude (build_key) from intermediate.int_glm_cells").to_arrow_table()
    cells = table.to_pandas(strings_to_categorical=True)
    bandings = build.settings.bands.bandings()
    for name in ("age_band", "duration_band"):
        cells[name] = pd.Categorical.from_codes(cells.pop(f"{name}_order"), bandings[name].labels)
    orders = CATEGORIES | {name: (*banding.labels, UNKNOWN) for name, banding in bandings.items()}
    for name in cells.columns.drop(["actual", "expected"]):
        values = cells[name].astype("category")
        present = set(values.unique())
        levels = [level for level in orders.get(name, sorted(present)) if level in present]
        cells[name] = values.cat.set_categories(levels, ordered=True)
    return cells


def run(build: Build, stale: set[Unit]) -> Outcome:
    if build.mart("delay_basis").empty:
        message = "The GLM is skipped, because its offset needs a delay distribution. Give one under [delay]."
        return build.store("glm", Analysis(notes=[Note("glm", message)]))
    factors = ["office", "year", *SEGMENT, "age_band", "duration_band", *build.settings.investigation.factors]
    return build.store("glm", analyse_glm(glm_cells(build), factors, build.settings.glm))
