"""Fits the generalised linear model to the claims that could be observed."""

import numpy as np
import pandas as pd

from quadrennium.assets.resources.build_database import Relation
from quadrennium.assets.resources.workers import Workers
from quadrennium.dbt_project.dictionary import OWN_PREFIX
from quadrennium.models.analysis import Analysis, Note
from quadrennium.models.bands import Bands
from quadrennium.models.glm.analysis import analyse_glm
from quadrennium.models.glm.settings import GlmSettings
from quadrennium.models.vocabulary import CATEGORIES, SEGMENT, UNKNOWN

_BITS = 32
_MEAN_AGES = "age_band, round(sum(age * life_years * rate) / nullif(sum(life_years * rate), 0), 4)"


def _as_categories(table: Relation, segments: pd.DataFrame, bands: Bands) -> pd.DataFrame:
    """With its segment's factors, and each factor as an ordered category."""
    cells: pd.DataFrame = table.rows().select("* exclude (office)").order("all").df()
    # The search's rough fits magnify the last digits, which depend on the order in which DuckDB added up.
    for side in ("actual", "expected"):
        digits, exponent = np.frexp(cells[side].to_numpy(float))
        cells[side] = np.ldexp(np.rint(digits * 2**_BITS), exponent - _BITS)
    factors = segments.set_index("segment_number").drop(columns=["segment_id", "portfolio"]).astype("category")
    factors = factors.rename(columns=lambda name: name.removeprefix(OWN_PREFIX))
    cells = pd.concat([factors.loc[cells.pop("segment_number")].reset_index(drop=True), cells], axis=1)
    bandings = bands.bandings()
    for name in ("age_band", "duration_band"):
        cells[name] = pd.Categorical.from_codes(cells.pop(f"{name}_order"), pd.Index(bandings[name].labels))
    orders = CATEGORIES | {name: (*banding.labels, UNKNOWN) for name, banding in bandings.items()}
    for name in cells.columns.drop(["actual", "expected"]):
        values = cells[name].astype("category")
        present = set(values.unique())
        levels = [level for level in orders.get(name, sorted(present)) if level in present]
        cells[name] = values.cat.set_categories(levels, ordered=True)
    return cells


def fit_glm(
    int_glm_cells: Relation,
    stored_segments: pd.DataFrame,
    cells: Relation,
    delay_basis: pd.DataFrame,
    glm: GlmSettings,
    bands: Bands,
    factors: tuple[str, ...],
    workers: Workers,
) -> Analysis:
    """Fitting the GLM."""
    if delay_basis.empty:
        message = "The GLM is skipped, because its offset needs a delay distribution. Give one under [delay]."
        return Analysis(notes=[Note("glm", message)])
    candidates = ["office", "year", *SEGMENT, "age_band", "duration_band", *factors]
    observed = _as_categories(int_glm_cells, stored_segments, bands)
    if glm.age == "slope":
        ages = dict(cells.rows().filter("in_experience").aggregate(_MEAN_AGES).fetchall())
        # A band that has exposure only before the investigation's years takes its highest age.
        banding = bands.bandings()["age_band"]
        tops = dict(zip(banding.labels, (*banding.tops, max(banding.tops, default=0) + 1), strict=True))
        observed["age"] = observed["age_band"].map({band: ages.get(band) or top for band, top in tops.items()})
    return workers.aside(analyse_glm, observed, candidates, glm)
