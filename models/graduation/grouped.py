"""Graduating grouped claims and exposure from anywhere."""

from dataclasses import dataclass, field
from typing import get_args

import numpy as np
import pandas as pd
from pydantic import ValidationError

from quadrennium.models.errors import NotEnoughData, QuadError
from quadrennium.models.graduation import marts
from quadrennium.models.graduation.choices import LONGEST_SELECT_PERIOD, by_formula, choose_ages
from quadrennium.models.graduation.data import cell_centre
from quadrennium.models.graduation.goodness import judge
from quadrennium.models.graduation.samples import OLDEST_CELL, Grid
from quadrennium.models.graduation.settings import GraduationSettings
from quadrennium.models.vocabulary import AgeBasis


@dataclass(frozen=True)
class Graduation:
    """Graduated rates, with the `choices` behind them, the `tests` of their fit, and `notes` that say both in words."""

    formula: str
    ages: tuple[int, int]
    select_period: int
    dispersion: float
    notes: list[str] = field(repr=False)
    choices: pd.DataFrame = field(repr=False)
    tests: pd.DataFrame = field(repr=False)
    _rates: pd.DataFrame = field(repr=False)

    def to_frame(self) -> pd.DataFrame:
        """`age` (exact), `duration` (the highest is the ultimate), `mu`, `q`, and 95% bounds on μ."""
        return self._rates.copy()


def graduate(
    cells: pd.DataFrame,
    *,
    age_basis: AgeBasis = "last",
    formula: str | None = None,
    ages: tuple[int, int] | None = None,
    select_period: int | None = None,
    merge_durations: bool | list[tuple[int, int]] = True,
) -> Graduation:
    """Fit a Gompertz-Makeham curve and select factors by Poisson maximum likelihood.

    `cells` has `age`, central `exposure` in life-years, `claims` and optionally `duration`. Rows for one cell are
    added together. The formula, the ages and the select period are chosen from the data unless given.

    >>> import pandas as pd
    >>> cells = pd.DataFrame({"age": range(40, 50), "exposure": 10_000})
    >>> cells["claims"] = [21, 22, 27, 26, 33, 34, 37, 44, 45, 53]
    >>> graduation = graduate(cells, ages=(40, 49))
    >>> graduation.formula
    'GM(0,2)'
    >>> graduation.to_frame().round(5).head(2)
       age  duration       mu        q    lower    upper
    0   40         0  0.00196  0.00207  0.00154  0.00251
    1   41         0  0.00218  0.00229  0.00176  0.00269
    """
    if age_basis not in get_args(AgeBasis):
        raise QuadError(f'The age basis is {age_basis!r}. Use "last" or "nearest".')
    try:
        settings = GraduationSettings(
            formula=formula, ages=ages, select_period=select_period, merge_durations=merge_durations
        )
    except ValidationError as error:
        problem = error.errors()[0]
        raise QuadError(f"{problem['loc'][0]}: {problem['msg'].removeprefix('Value error, ')}.") from error
    numbers = _checked(cells)
    longest = int(numbers["duration"].max())
    if (select_period or 0) > longest:
        raise QuadError(f"select_period is {select_period}, but the data has no duration above {longest}. Lower it.")

    grid = Grid(cell_centre(age_basis), max(LONGEST_SELECT_PERIOD, select_period or 0))
    try:
        sample = grid.sample(grid.weighted_claims(numbers, "claims"), grid.direct(numbers, "exposure"))
        span, options = choose_ages(sample, ages, OLDEST_CELL)
        estimate = by_formula(sample, span, settings, settings.aic_margin)
    except NotEnoughData as error:
        raise NotEnoughData(f"Cannot graduate: {error}.") from error

    fit, options = estimate.fit, options + estimate.options
    outcomes = judge(fit)
    notes = [
        f"{row.choice.replace('_', ' ').capitalize()} {row.option}: {row.reason}." for row in options if row.chosen
    ]
    notes.append(f"Ultimate μ = {fit.curve.equation(fit.shape)}.")
    if sample.moved:
        notes.append(f"Claims in cells with no exposure ({sample.moved:g}) were counted in the nearest cell with some.")
    if estimate.hides_falls:
        notes.append("The claims fall with duration by more than chance, which the rates do not show.")
    if fit.dispersion > 1:
        notes.append(f"The intervals allow for a variance {fit.dispersion:.2f} times the Poisson.")
    notes += [f"{outcome.test.replace('_', ' ').capitalize()} test. {outcome.verdict}" for outcome in outcomes]
    return Graduation(
        fit.curve.name,
        span,
        estimate.select_period,
        fit.dispersion,
        notes,
        pd.DataFrame(options),
        pd.DataFrame(outcomes),
        marts.fitted_rates(estimate),
    )


def _checked(cells: pd.DataFrame) -> pd.DataFrame:
    missing = [name for name in ("age", "exposure", "claims") if name not in cells]
    if missing:
        raise QuadError(f"No column {', '.join(missing)}. Give age, exposure, claims and optionally duration.")
    if cells.empty:
        raise NotEnoughData("Cannot graduate: there are no rows.")
    numbers = pd.DataFrame({"duration": np.zeros(len(cells))})
    for name, largest in {"age": OLDEST_CELL, "duration": OLDEST_CELL, "exposure": 1e15, "claims": 1e15}.items():
        if name not in cells:
            continue
        values = pd.to_numeric(cells[name], errors="coerce").to_numpy(dtype=float, na_value=np.nan)
        whole = name in ("age", "duration")
        good = (values >= 0) & (values <= largest) & ((values == np.floor(values)) | (not whole))
        if not good.all():
            row = int(good.argmin())
            wanted = f"a whole number from 0 to {largest}" if whole else "a number, zero or more"
            raise QuadError(f"Data row {row + 1}: {name} is {str(cells[name].iloc[row])!r}. It must be {wanted}.")
        numbers[name] = values
    return numbers
