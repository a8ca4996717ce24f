"""The distributions in use, to and from the rows of the `delay_basis` mart."""

from typing import Any

import pandas as pd

from quadrennium.models.delay.distribution import PARAMETERS, Delay
from quadrennium.models.vocabulary import ALL, CENTRAL

PARAMETER_COLUMNS = ["scale_days", "alpha", "gamma", "tau", "sigma"]
COLUMNS = ["office", "benefit_type", "scenario", "subset", "model", *PARAMETER_COLUMNS, "line_from_day", "last_day"]


def basis_row(delay: Delay) -> dict[str, Any]:
    parameters = dict(zip(PARAMETERS[delay.model], delay.parameters, strict=True))
    return {"model": delay.model, **parameters, "line_from_day": delay.line_from_day, "last_day": delay.last_day}


def delays_in_use(delay_basis: pd.DataFrame, office: str | None, benefit_type: str) -> dict[str, Delay]:
    """The distributions for one office's business of one benefit type, by scenario, `central` first.

    Rows with no office hold for every office that has no rows. The result is empty if there is no delay.
    """
    if delay_basis.empty:
        return {}
    of_office = delay_basis[delay_basis["office"].isin([office] if office is not None else [])]
    rows = of_office if len(of_office) else delay_basis[delay_basis["office"].isna()]
    of_benefit = rows[rows["benefit_type"] == benefit_type]
    rows = of_benefit if len(of_benefit) else rows[rows["benefit_type"] == ALL]
    delays = {
        str(row["scenario"]): Delay(
            str(row["model"]),
            tuple(float(row[name]) for name in PARAMETERS[row["model"]]),
            int(row["line_from_day"]),
            int(row["last_day"]),
        )
        for row in rows.to_dict("records")
    }
    return dict(sorted(delays.items(), key=lambda item: (item[0] != CENTRAL, item[0])))
