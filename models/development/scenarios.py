"""Each diagnosis developed to ultimate, under the delay in use and under the scenarios for what it cannot show."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from quadrennium.models import progress
from quadrennium.models.arrays import Flags, Floats, Ints
from quadrennium.models.delay.model import TERM_ERRORS, UNDATED_SCENARIOS, DelayModel, Mixture
from quadrennium.models.development.pooled import Pooled
from quadrennium.models.development.relativities import Relativities, part_year_scales
from quadrennium.models.development.spread import Diagnoses
from quadrennium.models.vocabulary import CENTRAL

# Stretching a delay that opens with a wait can make a claim that was seen all but impossible, and its factor vast.
_MOST_MOVE = 4.0


@dataclass(frozen=True, eq=False)
class Developed:
    """By row of diagnoses: the claim's share there, its factor for each measure, and its `part_year_scales`."""

    share: Floats
    to_ultimate: dict[str, Floats]
    part_year: Floats


class Developer:
    """Develops the chosen `rows` of the diagnoses by a pooled chain ladder, shared out by its delay model."""

    def __init__(self, diagnoses: Diagnoses, rows: Flags, model: DelayModel, pooled: Pooled) -> None:
        self._diagnoses, self._rows, self._model, self.pooled = diagnoses, rows, model, pooled
        self.cells = diagnoses.cells[rows]
        self._classes = model.classify(self.cells) if model else None
        self._curves: dict[str, tuple[list[Mixture], Ints]] = {}
        self.central = self._relativities(CENTRAL)

    def _curves_in(self, scenario: str) -> tuple[list[Mixture], Ints]:
        """The different delays of the cells, and each cell's place among them."""
        if self._classes is None:
            return [], np.zeros(len(self.cells), dtype=np.int64)
        if scenario not in self._curves:
            curves, codes = self._classes.curves(scenario)
            if scenario in UNDATED_SCENARIOS:
                dated, dated_codes = self._curves_in(CENTRAL)
                curves, codes = dated + curves, np.where(self.cells["undated"], len(dated) + codes, dated_codes)
            self._curves[scenario] = curves, codes
        return self._curves[scenario]

    def _relativities(self, scenario: str) -> Relativities:
        links, rows = len(self.pooled.from_delay.factors), len(self.cells)
        if not (self._model and rows):
            return Relativities(self.pooled.tail_gains[None], np.zeros(rows, dtype=np.int64))
        return Relativities.of(*self._curves_in(scenario), self.pooled.growth, links)

    def with_cells(self, dated: pd.DataFrame) -> pd.DataFrame:
        return dated.assign(cell=np.searchsorted(self.cells["row"], dated.index))

    def _develop(self, scenario: str) -> Developed:
        cells, pooled = self.cells, self.pooled
        relativities = self.central if scenario == CENTRAL else self._relativities(scenario)
        part_year = part_year_scales(cells, *self._curves_in(scenario), pooled.growth)
        # Amounts take the link for lives where they have none, and lives that of the pooled delay.
        mean_gains, factors = pooled.tail_gains, {}
        for measure in pooled.measures:
            mean_gains = relativities.in_triangle(self.with_cells(pooled.dated["ibns", measure]), mean_gains)
            whole = relativities.to_ultimate(pooled.patterns["ibns", measure], mean_gains, cells["lag"].to_numpy())
            factors[measure] = np.where(part_year == 1, whole, 1 + (whole - 1) * part_year)
        return Developed(self._diagnoses.shares(scenario)[self._rows], factors, part_year)

    def by_scenario(self) -> dict[str, Developed]:
        """The errors of the curve's parameters are not among these: the pooled pattern has them."""
        moved = [name for name in self._model.scenarios if name in TERM_ERRORS or name in UNDATED_SCENARIOS]
        developed = {scenario: self._develop(scenario) for scenario in progress.counting((CENTRAL, *moved))}
        for found in developed.values():
            for measure, central in developed[CENTRAL].to_ultimate.items():
                found.to_ultimate[measure] = np.minimum(found.to_ultimate[measure], _MOST_MOVE * central)
        return developed


@dataclass(frozen=True, eq=False)
class Part:
    """Some of the diagnoses, with each one's `chance_paid`, as one method develops them."""

    cells: pd.DataFrame
    developed: dict[str, Developed]
    pooled: Pooled
    likely_drift: float

    def where(self, kept: Any) -> "Part":
        kept = np.asarray(kept)
        developed = {
            scenario: Developed(
                found.share[kept], {name: by[kept] for name, by in found.to_ultimate.items()}, found.part_year[kept]
            )
            for scenario, found in self.developed.items()
        }
        return replace(self, cells=self.cells[kept], developed=developed)

    def totals(self, scenarios: Iterable[str]) -> pd.DataFrame:
        """Claims diagnosed inside their window, with IBNS, by office and year. Each scenario is a column."""
        found = {name: self.developed.get(name, self.developed[CENTRAL]) for name in scenarios}
        lives = {
            name: self.cells["chance_paid"] * each.share * each.to_ultimate["lives"] for name, each in found.items()
        }
        frame = self.cells[["office", "year"]].assign(**lives)
        return frame[self.cells["in_window"]].groupby(["office", "year"]).sum(min_count=1)

    def factors(self) -> pd.DataFrame:
        """The cells with their shares, factors to ultimate, and the errors of those."""
        central, lag = self.developed[CENTRAL], self.cells["lag"]
        pattern, factor = self.pooled.patterns["ibns", "lives"], central.to_ultimate["lives"]
        # The pooled factor's error, in proportion to what is to come, and the model's for the office-year.
        to_come = pattern.to_ultimate(lag) - 1
        proportion = np.divide(factor - 1, to_come, out=np.ones(len(factor)), where=to_come > 1e-12)
        totals = self.totals((CENTRAL, *TERM_ERRORS))
        squares = ((totals[list(TERM_ERRORS)].div(totals[CENTRAL], axis=0) - 1) ** 2).sum(axis=1).rename("squares")
        of_terms = self.cells.join(squares, on=["office", "year"])["squares"].fillna(0).to_numpy(float)
        return self.cells.assign(
            share=central.share,
            to_ultimate=factor,
            to_ultimate_amount=central.to_ultimate.get("amounts", np.nan),
            to_ultimate_error=np.sqrt((pattern.to_ultimate_error(lag) * proportion) ** 2 + factor**2 * of_terms),
        )
