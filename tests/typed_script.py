"""A user's script, for mypy alone (`make lint`). Strict mypy fails if a line marked as an error is not one."""

from typing import assert_type

import pandas as pd

from quadrennium import models
from quadrennium.assets import read_mart
from quadrennium.models import Graduation, graduate

cells = read_mart("exposure_by_age")
assert_type(cells, pd.DataFrame)
assert_type(graduate(cells, ages=(30, 60)), Graduation)
assert_type(models.chain_ladder(cells), models.ChainLadder)

graduate("cells.csv")  # type: ignore[arg-type]
graduate(cells, age_basis="next")  # type: ignore[arg-type]
models.graduate_table(cells)  # type: ignore[attr-defined]
