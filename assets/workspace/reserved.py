"""The names that a user's own factor may not take, because it would stand beside a column that has one."""

from functools import cache

from quadrennium.dbt_project.dictionary import models_in
from quadrennium.expectations.contract import SHARED_NAMES, parquet_schema
from quadrennium.models.vocabulary import KINDS

_MARTS_WITH_FACTORS = ("claims", "experience", "exposure", "prior_exposure")
# What the intake, the GLM's cells and a table of results have besides. `all` is the factor of a total.
_BESIDES = (
    # A column called `file_index` would hide the number that DuckDB gives each file.
    *("file", "file_index", "age_band_order", "duration_band_order"),
    *("all", "factor", "level", "basis", "measure", "claims", "actual", "expected"),
    # A column of `analysis.claims`.
    "claims_with_amount",
)


@cache
def reserved_names() -> frozenset[str]:
    marts = models_in("marts")
    columns = [*(marts[name].descriptions for name in _MARTS_WITH_FACTORS), *map(parquet_schema, KINDS)]
    return frozenset(_BESIDES).union(*columns) - SHARED_NAMES
