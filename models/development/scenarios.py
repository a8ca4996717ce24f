"""Each diagnosis developed to ultimate, under the delay in use and under the scenarios for what it cannot show."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from quadrennium.models import progress
from quadrennium.models.arrays import Floats
from quadrennium.models.delay.model import TERM_ERRORS, UNDATED_SCENARIOS, DelayModel
from quadrennium.models.development.pooled import Pooled
from quadrennium.models.development.relativities import Relativities, part_year_scales
from quadrennium.models.development.spread import Diagnoses
from quadrennium.models.vocabulary import CENTRAL


@dataclass(frozen=True, eq=False)
class Developed:
    """By row of diagnoses: the claim's share there, its factor for each measure, and its `part_year_scales`."""

    share: Floats
    to_ultimate: dict[str, Floats]
    part_year: Floats


class Developer:
    """Develops the diagnoses by the pooled chain ladder, shared out by the delay model."""

    def __init__(self, diagnoses: Diagnoses, model: DelayModel, pooled: Pooled) -> None:
        self._diagnoses, self._model, self._pooled = diagnoses, model, pooled
        self.central = self._relativities(CENTRAL)

    def _relativities(self, scenario: str) -> Relativities:
        links, rows = len(self._pooled.from_delay.factors), len(self._diagnoses.cells)
        if not (self._model and rows):
            return Relativities(self._pooled.tail_gains[None], np.zeros(rows, dtype=np.int64))
        return Relativities.of(*self._diagnoses.curves(scenario), self._pooled.growth, links)

    def with_cells(self, dated: pd.DataFrame) -> pd.DataFrame:
        return dated.assign(cell=np.searchsorted(self._diagnoses.cells["row"], dated.index))

    def _develop(self, scenario: str) -> Developed:
        cells, pooled = self._diagnoses.cells, self._pooled
        relativities = self.central if scenario == CENTRAL else self._relativities(scenario)
        part_year = part_year_scales(cells, *self._diagnoses.curves(scenario), pooled.growth)
        # Amounts take the link for lives where they have none, and lives that of the pooled delay.
        mean_gains, factors = pooled.tail_gains, {}
        for measure in pooled.measures:
            mean_gains = relativities.in_triangle(self.with_cells(pooled.dated["ibns", measure]), mean_gains)
            whole = relativities.to_ultimate(pooled.patterns["ibns", measure], mean_gains, cells["lag"].to_numpy())
            factors[measure] = np.where(part_year == 1, whole, 1 + (whole - 1) * part_year)
        return Developed(self._diagnoses.shares(scenario), factors, part_year)

    def by_scenario(self) -> dict[str, Developed]:
        """The errors of the curve's parameters are not among these: the pooled pattern has them."""
        moved = [name for name in self._model.scenarios if name in TERM_ERRORS or name in UNDATED_SCENARIOS]
        return {scenario: self._develop(scenario) for scenario in progress.counting((CENTRAL, *moved))}


def diagnosed_by_scenario(cells: pd.DataFrame, developed: dict[str, Developed]) -> pd.DataFrame:
    """Claims diagnosed inside their window, with IBNS: a row for each office and year, a column for each scenario."""
    lives = {scenario: found.share * found.to_ultimate["lives"] for scenario, found in developed.items()}
    return (
        pd.DataFrame(lives)
        .join(cells[["office", "year"]])[cells["in_window"]]
        .groupby(["office", "year"])
        .sum(min_count=1)
    )


def to_ultimate_errors(cells: pd.DataFrame, central: Developed, totals: pd.DataFrame, pooled: Pooled) -> Floats:
    """The pooled factor's error, in proportion to what is to come, and the model's for the office-year."""
    pattern, factor = pooled.patterns["ibns", "lives"], central.to_ultimate["lives"]
    to_come = pattern.to_ultimate(cells["lag"]) - 1
    proportion = np.divide(factor - 1, to_come, out=np.ones(len(factor)), where=to_come > 1e-12)
    moves = totals[totals.columns.intersection(list(TERM_ERRORS))].div(totals[CENTRAL], axis=0) - 1
    of_terms = cells[["office", "year"]].join((moves**2).sum(axis=1).rename("squares"), on=["office", "year"])
    squares = (pattern.to_ultimate_error(cells["lag"]) * proportion) ** 2
    return np.asarray(np.sqrt(squares + factor**2 * of_terms["squares"].fillna(0).to_numpy(float)))
