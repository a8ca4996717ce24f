"""Graduating grouped claims and exposure from anywhere."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, get_args

import numpy as np
import pandas as pd
from pydantic import ValidationError

from quadrennium.models.errors import NotEnoughData, QuadError
from quadrennium.models.graduation import extension, marts
from quadrennium.models.graduation.age_groups import age_label, at_single_ages, in_age_groups
from quadrennium.models.graduation.choices import by_formula, choose_ages
from quadrennium.models.graduation.data import cell_centre
from quadrennium.models.graduation.estimate import Estimate, Option
from quadrennium.models.graduation.extension import TARGET_AGE, reachable, reaches_target, trend_target
from quadrennium.models.graduation.goodness import GoodnessTest, judge
from quadrennium.models.graduation.samples import OLDEST_CELL, Exposure, Lattice, Sample
from quadrennium.models.graduation.settings import FIRST_AGE, LAST_AGE, LONGEST_SELECT_PERIOD, GraduationSettings
from quadrennium.models.vocabulary import CENTRAL, AgeBasis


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
        """`age` (exact), `duration` (the highest is the ultimate), `mu`, `q`, and 95% bounds.

        An extended table also has `extrapolated`.
        """
        return self._rates.copy()


def graduate(
    cells: pd.DataFrame,
    *,
    age_basis: AgeBasis = "last",
    formula: str | None = None,
    ages: tuple[int, int] | None = None,
    select_period: int | None = None,
    merge_durations: bool | list[tuple[int, int]] = True,
    extend: tuple[int, int] | None = None,
) -> Graduation:
    """Fit a Gompertz-Makeham curve and select factors by Poisson maximum likelihood.

    GM(r,s) is μ = a polynomial in age of r terms + exp(one of s terms), chosen as in CMI Working Paper 89.

    `cells` has `age`, central `exposure` in life-years, `claims` and optionally `duration`. Rows for one cell are
    added together. The formula, the ages and the select period are chosen from the data unless given. Durations that
    start at 1 are taken to count from 1, with a note.

    An age may be a group such as "30-34", whose expected claims are the sum over its ages. An open group such as
    "85+" is left out. `extend` gives the first and last ages of a table carried beyond the graduated ages.

    >>> import pandas as pd
    >>> cells = pd.DataFrame({"age": range(40, 50), "exposure": 10_000})
    >>> cells["claims"] = [21, 22, 27, 26, 33, 34, 37, 44, 45, 53]
    >>> graduation = graduate(cells, ages=(40, 49))
    >>> graduation.formula
    'GM(0,2)'
    >>> graduation.to_frame().round(5).head(2)
       age  duration       mu        q    lower    upper  q_lower  q_upper
    0   40         0  0.00196  0.00207  0.00154  0.00251  0.00164  0.00259
    1   41         0  0.00218  0.00229  0.00176  0.00269  0.00188  0.00278
    """
    if age_basis not in get_args(AgeBasis):
        raise QuadError(f'The age basis is {age_basis!r}. Use "last" or "nearest".')
    settings = _settings(formula=formula, ages=ages, select_period=select_period, merge_durations=merge_durations)
    if extend and not FIRST_AGE <= extend[0] <= extend[1] <= LAST_AGE:
        raise QuadError(f"extend: give the youngest age and then the oldest, from {FIRST_AGE} to {LAST_AGE}.")
    numbers, notes = in_age_groups(_checked(cells))
    numbers, first_duration, counted = _from_duration_0(numbers)
    notes += counted
    longest = int(numbers["duration"].max())
    if (select_period or 0) > longest:
        raise QuadError(f"select_period is {select_period}, but the data has no duration above {longest}. Lower it.")

    grid = Lattice(cell_centre(age_basis), max(LONGEST_SELECT_PERIOD, select_period or 0))
    try:
        sample = grid.sample(grid.weighted_claims(numbers, "claims"), _exposure(grid, numbers))
        span, options = _choose_groups(sample, numbers, ages)
        estimate = by_formula(sample, span, settings, settings.aic_margin)
    except NotEnoughData as error:
        raise NotEnoughData(f"Cannot graduate: {error}.") from error

    fit, options = estimate.fit, options + estimate.options
    outcomes = judge(fit)
    notes += _notes(estimate, sample, options, outcomes)
    rates = marts.fitted_rates(estimate)
    if extend:
        rates, assumed = _extended(estimate, sample, extend, settings.last_select_age)
        notes.append(assumed)
    rates = rates[rates["duration"] >= min(first_duration, rates["duration"].max())].reset_index(drop=True)
    return Graduation(
        fit.curve.name,
        span,
        estimate.select_period,
        fit.dispersion,
        notes,
        pd.DataFrame(options),
        pd.DataFrame(outcomes),
        rates,
    )


def _from_duration_0(cells: pd.DataFrame) -> tuple[pd.DataFrame, int, list[str]]:
    """The cells with their first policy year as duration 0, the first duration that has exposure, and notes."""
    notes = []
    if cells["duration"].min() == 1 and cells["duration"].max() > 1:
        cells = cells.assign(duration=cells["duration"] - 1)
        notes.append(
            "There is no duration 0, so the data's durations are taken to count from 1: its duration 1 is duration 0 "
            "here. If they count from 0, add a row at duration 0 with no exposure."
        )
    exposed = cells.loc[cells["exposure"] > 0, "duration"]
    first = 0 if exposed.empty else int(exposed.min())
    if first:
        notes.append(f"There is no exposure before duration {first}, so there are no select rates for that time.")
    return cells, first, notes


def _settings(**choices: Any) -> GraduationSettings:
    try:
        return GraduationSettings(**choices)
    except ValidationError as error:
        problem = error.errors()[0]
        raise QuadError(f"{problem['loc'][0]}: {problem['msg'].removeprefix('Value error, ')}.") from error


def _notes(estimate: Estimate, sample: Sample, options: list[Option], outcomes: list[GoodnessTest]) -> Iterator[str]:
    fit = estimate.fit
    for row in options:
        if row.chosen:
            yield f"{row.choice.replace('_', ' ').capitalize()} {row.option}: {row.reason}."
    if equation := fit.curve.equation(fit.shape):
        yield f"Ultimate μ = {equation}."
    if sample.moved:
        yield f"Claims in cells with no exposure ({sample.moved:g}) were counted in the nearest cell with some."
    if estimate.hides_falls:
        yield "The claims fall with duration by more than chance, which the rates do not show."
    if fit.dispersion > 1:
        yield f"The intervals allow for a variance {fit.dispersion:.2f} times the Poisson."
    for outcome in outcomes:
        yield f"{outcome.test.replace('_', ' ').capitalize()} test. {outcome.verdict}"


def _exposure(grid: Lattice, groups: pd.DataFrame) -> Exposure:
    """A group's claims are counted at its first age, and arise from the exposure at each of its ages."""
    ages = at_single_ages(groups)
    return {CENTRAL: grid.matrix(ages["exposure"].to_numpy(), grid.index(ages, "first_"), grid.index(ages))}


def _choose_groups(
    sample: Sample, groups: pd.DataFrame, given: tuple[int, int] | None
) -> tuple[tuple[int, int], list[Option]]:
    """The ages to graduate, which take in whole groups."""
    last_age = groups.groupby("age")["last_age"].max()
    if (last_age == last_age.index).all():
        return choose_ages(sample, given, OLDEST_CELL)
    if given:
        inside = last_age.index[(last_age.index >= given[0]) & (last_age <= given[1])]
        if len(inside) < 3:
            raise NotEnoughData(f"fewer than three age groups lie wholly within ages {given[0]}-{given[1]}")
        given = int(inside[0]), int(inside[-1])
    (first, last_start), options = choose_ages(sample, given, OLDEST_CELL)
    span = first, int(last_age[last_start])
    return span, [option._replace(option=f"{span[0]}-{span[1]}") for option in options if option.chosen]


def _extended(
    estimate: Estimate, sample: Sample, ages: tuple[int, int], last_select_age: int
) -> tuple[pd.DataFrame, str]:
    """The table as a run finishes it when it has no reference table, and a note of what that assumes."""
    target = None if reaches_target(estimate) else reachable(estimate, trend_target(estimate))
    table = extension.extend(estimate, sample, target, max(last_select_age, estimate.ages[1]))
    rates = marts.finished_rates(table, table.mu, estimate)
    towards = "" if target is None else f"keep their recent growth to age {TARGET_AGE}, then "
    note = (
        f"Rates outside ages {estimate.ages[0]}-{estimate.ages[1]} are assumed, and have no interval. "
        f"The older ones {towards}rise to q = 1 at {LAST_AGE}."
    )
    return rates[rates["age"].between(*ages)].reset_index(drop=True), note


def _checked(cells: pd.DataFrame) -> pd.DataFrame:
    missing = [name for name in ("age", "exposure", "claims") if name not in cells]
    if missing:
        raise QuadError(f"No column {', '.join(missing)}. Give age, exposure, claims and optionally duration.")
    if cells.empty:
        raise NotEnoughData("Cannot graduate: there are no rows.")
    labels = [age_label(str(age)) for age in cells["age"]]
    if None in labels:
        row = labels.index(None)
        wanted = f'a whole number from 0 to {OLDEST_CELL}, or a group such as "30-34"'
        raise QuadError(f"Data row {row + 1}: age is {str(cells['age'].iloc[row])!r}. It must be {wanted}.")
    numbers = pd.DataFrame({"age": labels, "duration": np.zeros(len(cells))})
    for name, largest in {"duration": OLDEST_CELL, "exposure": 1e15, "claims": 1e15}.items():
        if name not in cells:
            continue
        values = pd.to_numeric(cells[name], errors="coerce").to_numpy(dtype=float, na_value=np.nan)
        whole = name == "duration"
        good = (values >= 0) & (values <= largest) & ((values == np.floor(values)) | (not whole))
        if not good.all():
            row = int(good.argmin())
            wanted = f"a whole number from 0 to {largest}" if whole else "a number, zero or more"
            raise QuadError(f"Data row {row + 1}: {name} is {str(cells[name].iloc[row])!r}. It must be {wanted}.")
        numbers[name] = values
    return numbers
