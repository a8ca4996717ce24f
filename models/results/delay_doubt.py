"""What doubt about the delay does to a result: the error of an office's fitted delay, and the scenarios."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from quadrennium.models.arrays import divide
from quadrennium.models.delay.model import UNDATED_SCENARIOS
from quadrennium.models.results.ratios import DELAY_ERROR
from quadrennium.models.vocabulary import ALL, CENTRAL

_OFFICE_YEAR = ["office", "year"]
_BAND = "duration_band"
# A smaller error than this share of the Poisson error would widen an office's limits by under 5%.
NOTICEABLE_ERROR = 1 / 3


@dataclass(frozen=True, eq=False)
class DelayDoubt:
    """Each side of a ratio that depends on the delay, by `scenario`, `office` and `year`. Either may be empty.

    Attributes:
        settled: `expected_settled`, also by `duration_band`.
        diagnosed: `diagnosed_with_ibns`.
    """

    settled: pd.DataFrame = field(default_factory=pd.DataFrame)
    diagnosed: pd.DataFrame = field(default_factory=pd.DataFrame)

    @property
    def scenarios(self) -> set[str]:
        return {*self.settled.get("scenario", ()), *self.diagnosed.get("scenario", ())}

    def under(self, cells: pd.DataFrame, scenario: str) -> pd.DataFrame:
        """The cells with each office-year's measures moved as they are in a scenario."""
        for frame, name in ((self.settled, "expected_settled"), (self.diagnosed, "diagnosed_with_ibns")):
            if scenario in set(frame.get("scenario", ())):
                moves = _moves(frame, name, scenario, _OFFICE_YEAR)
                ratio = 1 + cells[_OFFICE_YEAR].join(moves, on=_OFFICE_YEAR)["move"].fillna(0)
                cells = cells.assign(
                    **{column: cells[column] * ratio for column in (name, f"{name}_amount") if column in cells}
                )
        return cells

    def undated(self, cells: pd.DataFrame) -> list[pd.DataFrame]:
        """The cells if undated claims are faster than dated ones, and if they are slower."""
        return [self.under(cells, scenario) for scenario in UNDATED_SCENARIOS if scenario in self.scenarios]

    def errors(self, cells: pd.DataFrame) -> pd.DataFrame:
        """The `delay_errors` mart: the offices whose fitted delay is in doubt enough to matter on the settled basis."""
        if cells.empty or "error_office" not in set(self.settled.get("scenario", ())):
            return pd.DataFrame()
        overall = _moves(self.settled, "expected_settled", "error_office", ["office"])
        claims = cells.groupby("office")["settled"].sum()
        doubtful = overall.index[overall.abs() * np.sqrt(claims.reindex(overall.index)) > NOTICEABLE_ERROR]
        settled = self.settled[self.settled["office"].isin(doubtful)]
        both = pd.concat([settled, settled.assign(**{_BAND: ALL})])
        moves = _moves(both, "expected_settled", "error_office", [*_OFFICE_YEAR, _BAND]).dropna()
        return (-moves).rename(DELAY_ERROR).reset_index()


def _moves(frame: pd.DataFrame, name: str, scenario: str, by: list[str]) -> pd.Series:
    """A measure's change in a scenario, as a share of its central value."""
    moved, central = (frame[frame["scenario"] == wanted].groupby(by)[name].sum() for wanted in (scenario, CENTRAL))
    return pd.Series(divide(moved.reindex(central.index), central) - 1, central.index, name="move")


def with_delay_errors(cells: pd.DataFrame, errors: pd.DataFrame) -> pd.DataFrame:
    """Set the `delay_errors` mart beside cells that have an office and a year."""
    if cells.empty or errors.empty:
        return cells
    if _BAND not in cells:
        errors = errors[errors[_BAND] == ALL]
    keys = [name for name in (*_OFFICE_YEAR, _BAND) if name in cells]
    return cells.merge(errors[[*keys, DELAY_ERROR]], on=keys, how="left")
