"""The distributions in use, to and from the rows of the `delay_basis` mart."""

from typing import Any

import numpy as np
import pandas as pd

from quadrennium.models.delay.distribution import FLEXIBLE, PARAMETERS, Delay
from quadrennium.models.vocabulary import ALL, CENTRAL

PARAMETER_COLUMNS = ["scale_days", "alpha", "gamma", "tau", "sigma"]
CURVE = ["model", *PARAMETER_COLUMNS, "line_from_day", "last_day", "densities"]
COLUMNS = ["office", "benefit_type", "scenario", "subset", *CURVE]


def basis_row(delay: Delay) -> dict[str, Any]:
    row: dict[str, Any] = dict(zip(PARAMETERS[delay.model], delay.parameters, strict=True))
    row["densities"] = list(delay.parameters[1:]) if delay.model == FLEXIBLE else None
    return row | {"model": delay.model, "line_from_day": delay.line_from_day, "last_day": delay.last_day}


def by_scenario(rows: pd.DataFrame) -> dict[str, Delay]:
    """The distributions that `basis_row` wrote, `central` first."""
    delays = {}
    for row in rows.to_dict("records"):
        model = str(row["model"])
        values = [row["scale_days"], *row["densities"]] if model == FLEXIBLE else map(row.get, PARAMETERS[model])
        parameters = tuple(np.array(list(values), dtype=float).tolist())
        delays[str(row["scenario"])] = Delay(model, parameters, int(row["line_from_day"]), int(row["last_day"]))
    return dict(sorted(delays.items(), key=lambda item: (item[0] != CENTRAL, item[0])))


def delays_in_use(delay_basis: pd.DataFrame, office: str | None, benefit_type: str) -> dict[str, Delay]:
    """The distributions for one office's business of one benefit type, by scenario, `central` first.

    Rows with no office hold for every office that has no rows. The result is empty if there is no delay.
    """
    if delay_basis.empty:
        return {}
    of_office = delay_basis[delay_basis["office"].isin([office] if office is not None else [])]
    rows = of_office if len(of_office) else delay_basis[delay_basis["office"].isna()]
    of_benefit = rows[rows["benefit_type"] == benefit_type]
    return by_scenario(of_benefit if len(of_benefit) else rows[rows["benefit_type"] == ALL])
