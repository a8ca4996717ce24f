"""One worker's share of carrying expected claims to settlement: from typed Parquet files to Parquet files."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from quadrennium.assets.settlement.lives import CarriedYears, PriorYears, write_missing_lives
from quadrennium.assets.workspace.storage import replacing
from quadrennium.models.arrays import Flags
from quadrennium.models.delay.model import DelayModel
from quadrennium.models.settlement import summaries
from quadrennium.models.settlement.cohorts import Lives
from quadrennium.models.settlement.expected import Settlement, SettlementBasis
from quadrennium.models.settlement.off_rates import SCENARIOS
from quadrennium.models.settlement.totals import sum_by
from quadrennium.models.settlement.weighting import Weighting
from quadrennium.models.settlement.window import Window
from quadrennium.models.tables import Rates

_BATCH_ROWS = 600_000
_GROUP = dict.fromkeys(("benefit_type", "sex", "smoker"), "varchar")
_BANDS = dict.fromkeys(("year", "age_band_order", "duration_band_order"), "integer")
_SETTLED = dict.fromkeys(("expected_settled", "expected_settled_amount"), "double")
_CELL = dict.fromkeys(("age", "duration"), "integer")
_SEGMENT = {"segment_id": "bigint", "year": "integer"}

# The files that a task writes, with the columns that dbt sees when there are none.
OUTPUTS = {
    "expected_settled": _SEGMENT | _CELL | _SETTLED | {"expected_settled_ultimate": "double"},
    "expected_observed": _SEGMENT | {"age_band": "integer", "duration_band": "integer", "expected": "double"},
    "expected_at_ultimate": {"segment_id": "bigint", "duration": "integer", "expected": "double"},
    "expected_by_table": {"table_name": "varchar", "cause": "varchar"} | _GROUP | _BANDS | _SETTLED,
    "expected_by_scenario": {"scenario": "varchar"} | _GROUP | _BANDS | {"expected_settled": "double"},
    "transitions": _GROUP
    | _CELL
    | dict.fromkeys(("settlement_age", "settlement_duration"), "integer")
    | dict.fromkeys(("dated_central", "undated_central"), "double"),
    "observed_share": {"portfolio": "varchar", "year": "integer", "duration": "integer"}
    | dict.fromkeys(("life_years", "observable_life_years"), "double"),
}


@dataclass(frozen=True)
class SettlementTask:
    """Some or all of the exposure whose claims can settle in one window of one portfolio."""

    office: str
    portfolio: str
    # The days of that window that are in the investigation's years.
    window: Window
    exposure: list[CarriedYears]
    views: list[str]
    # The portfolio's segments, and the position of each one's benefit type, sex and smoker status.
    segments: pd.Series
    basis: SettlementBasis
    tables: dict[tuple[str, str], Rates]
    basis_name: str
    # By name, for the tables that have factors beside their rates. Each is carried on its own.
    weightings: dict[str, Weighting]
    dated_share: dict[int, float]
    folder: Path
    memory_gb: float


def scenarios_carried(delay: DelayModel) -> list[str]:
    return [*delay.scenarios, *SCENARIOS] if delay else []


def load_compiler() -> None:
    """The first call of any compiled loop takes half a second."""
    sum_by({"key": np.zeros(1, np.int64)}, {"value": np.zeros(1)})


def _carry(task: SettlementTask, exposure: CarriedYears, standard: Settlement, rated: Settlement) -> None:
    with exposure.file.open("rb") as file:
        for batch in pq.ParquetFile(file).iter_batches(_BATCH_ROWS, use_threads=False):
            columns = {name: batch[name].to_numpy(zero_copy_only=False) for name in batch.column_names}
            is_new, is_rated = columns.pop("is_new_business"), columns.pop("rated")
            lives = Lives(segment=task.segments.index.get_indexer(columns.pop("segment_id")), **columns)
            if lives.segment.min() < 0:
                raise ValueError(f"{exposure.file} has lives of a segment that has no exposure.")
            if is_rated.any():
                _add(rated, exposure, lives.take(is_rated), is_new[is_rated])
                lives, is_new = lives.take(~is_rated), is_new[~is_rated]
            _add(standard, exposure, lives, is_new)


def _add(settlement: Settlement, exposure: CarriedYears, lives: Lives, is_new: Flags) -> None:
    year = exposure.partition["year"]
    if isinstance(exposure, PriorYears):
        settlement.add_prior(lives, year, exposure.off_rates)
    elif exposure.lapse_rate:
        settlement.add(lives.take(~is_new), year)
        settlement.add(lives.take(is_new), year, exposure.lapse_rate)
    else:
        settlement.add(lives, year)


def _results(
    task: SettlementTask, settlement: Settlement, weighted_for: str | None, *, is_standard: bool
) -> Iterator[tuple[str, pd.DataFrame]]:
    """The settlement is `weighted_for` one table, or else serves all those that need no weights."""

    def by_segment_id(frame: pd.DataFrame) -> pd.DataFrame:
        return frame.assign(segment_id=task.segments.index.to_numpy()[frame["segment"]])

    def serves(table: str) -> bool:
        return table == weighted_for if table in task.weightings else weighted_for is None

    basis, transitions, settled = task.basis, settlement.transitions(), settlement.expected_settled()
    if tables := {key: rates for key, rates in task.tables.items() if serves(key[0])}:
        yield "expected_by_table", summaries.expected_by_table(transitions, basis, tables)
    if serves(task.basis_name):
        yield "expected_settled", by_segment_id(settled)
        yield "expected_observed", by_segment_id(settlement.expected_observed())
        scenarios = scenarios_carried(basis.delay)
        yield "expected_by_scenario", summaries.expected_by_scenario(transitions, basis, scenarios, task.dated_share)
    # Rates are measured on standard lives alone, and with no weights.
    if is_standard and weighted_for is None:
        yield "observed_share", settlement.observed_share().assign(portfolio=task.portfolio)
        yield "transitions", summaries.split_by_dating(transitions, basis, task.dated_share)
        keys = {name: settled[name].to_numpy() for name in ("segment", "duration")}
        at_ultimate = sum_by(keys, {"expected": settled["expected_settled_ultimate"].to_numpy()})
        yield "expected_at_ultimate", by_segment_id(at_ultimate)


def _write(path: Path, office: str, frame: pd.DataFrame, names: list[str], columns: dict[str, str]) -> None:
    """These are read once or twice and then replaced, so no time goes on making them small."""
    offices = pa.DictionaryArray.from_arrays(np.zeros(len(frame), np.int8), [office])
    types = {name: pa.int32() for name, kind in columns.items() if kind == "integer"}
    arrays = {name: pa.array(frame[name], types.get(name)) for name in names}
    table = pa.table({"office": offices} | arrays)
    texts = ["office", *(name for name, kind in columns.items() if kind == "varchar")]
    with replacing(path) as scratch, scratch.open("wb") as file:
        # The statistics let a query of some offices skip the others' files.
        pq.write_table(table, file, use_dictionary=texts, compression="none", write_statistics=["office"])


def _carry_for(task: SettlementTask, table: str | None, folder: Path) -> int:
    weighting, groups = task.weightings[table] if table else None, task.segments.to_numpy()
    standard, rated = (Settlement(task.basis, task.office, task.window, groups, weighting) for _ in range(2))
    for exposure in task.exposure:
        _carry(task, exposure, standard, rated)
    cells = 0
    for settlement, place in ((standard, folder), (rated, folder.with_suffix(".rated"))):
        for name, frame in _results(task, settlement, table, is_standard=settlement is standard) if settlement else ():
            columns = list(frame.columns if name == "transitions" else OUTPUTS[name])
            _write(place / f"{name}.parquet", task.office, frame, columns, OUTPUTS[name])
            cells += len(frame) if name == "expected_settled" else 0
    return cells


def carry_to_settlement(task: SettlementTask) -> int:
    """Gives the number of cells written. Doing it twice, as a cluster may, is harmless."""
    write_missing_lives(task.exposure, task.views, task.memory_gb)
    tables = enumerate([None, *task.weightings])
    return sum(_carry_for(task, table, task.folder.with_name(f"{task.folder.name}_{n}")) for n, table in tables)
