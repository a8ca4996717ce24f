"""One worker's share of carrying expected claims to settlement: from typed Parquet files to Parquet files."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from quadrennium.assets.resources.database import Connection, connect
from quadrennium.assets.resources.workspace.storage import replacing
from quadrennium.models.settlement.expected import Basis, Settlement
from quadrennium.models.settlement.flows import Lives
from quadrennium.models.settlement.off_rates import SCENARIOS
from quadrennium.models.settlement.summaries import expected_by_band, split_by_dating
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
    "expected_by_table": {"table_name": "varchar", "cause": "varchar"} | _GROUP | _BANDS | _SETTLED,
    "expected_by_scenario": {"scenario": "varchar"} | _GROUP | _BANDS | {"expected_settled": "double"},
    "transitions": _GROUP
    | _CELL
    | dict.fromkeys(("settlement_age", "settlement_duration"), "integer")
    | dict.fromkeys(("dated_central", "undated_central"), "double"),
}


@dataclass(frozen=True)
class Piece:
    """One year of a portfolio, or all the years before its window."""

    # A row of `complete_years`, narrowed to the portfolio: what the dbt views of lives read.
    part: dict[str, Any]
    observed: range
    is_prior: bool = False
    off_rates: dict[int, float] | None = None


@dataclass(frozen=True)
class Carrying:
    # The dbt views, so that a worker with no access to the build database reads lives by the same SQL.
    views: list[str]
    pieces: list[Piece]
    # The segments of the office, and the position of each one's benefit type, sex and smoker status.
    segments: pd.Series
    basis: Basis
    tables: dict[tuple[str, str], Rates]
    dated_share: dict[int, float]
    folder: Path
    memory_gb: float


def _lives(connection: Connection, piece: Piece, segments: pd.Index) -> Iterator[Lives]:
    for name, value in piece.part.items():
        connection.execute(f"set variable {name} = ?", [value])
    view = "int_prior_lives" if piece.is_prior else "int_exposed_lives"
    epoch = "date '1970-01-01'"
    rows = connection.sql(f"""
        select segment_id, (date_of_birth - {epoch})::integer as date_of_birth,
            (commencement_date - {epoch})::integer as commencement_date, coalesce(sum_assured, 0) as sum_assured,
            first_day, end_day, day_weight::double as level, day_slope::double as slope
        from intermediate.{view} where first_day < end_day
    """)
    for batch in rows.to_arrow_reader(_BATCH_ROWS):
        columns = {name: batch[name].to_numpy() for name in batch.column_names}
        yield Lives(segment=segments.get_indexer(columns.pop("segment_id")), **columns)


def sensitivity_scenarios(delay_scenarios: list[str]) -> list[str]:
    """The `error_` scenarios serve only the graduation's intervals."""
    return [name for name in delay_scenarios if not name.startswith("error_")] + list(SCENARIOS) * bool(delay_scenarios)


def _frames(task: Carrying, settlement: Settlement) -> Iterator[tuple[str, pd.DataFrame]]:
    for name, frame in (
        ("expected_settled", settlement.expected_settled()),
        ("expected_observed", settlement.expected_observed()),
    ):
        yield name, frame.assign(segment_id=task.segments.index.to_numpy()[frame["segment"]])
    transitions, bands = settlement.transitions(), (task.basis.age_bands, task.basis.duration_bands)
    by_table = expected_by_band(transitions, list(task.tables.values()), ["central", "amount_years"], *bands)
    names = np.array(list(task.tables))[by_table["rates"]]
    by_table = by_table.rename(columns={"central": "expected_settled", "amount_years": "expected_settled_amount"})
    yield "expected_by_table", by_table.assign(table_name=names[:, 0], cause=names[:, 1])
    scenarios = sensitivity_scenarios(settlement.delay_scenarios)
    by_scenario = expected_by_band(transitions, [task.basis.rates], scenarios, *bands)
    yield "expected_by_scenario", by_scenario.melt([*_GROUP, *_BANDS], scenarios, "scenario", "expected_settled")
    yield "transitions", split_by_dating(transitions, settlement.delay_scenarios, task.dated_share)


def carry_to_settlement(task: Carrying) -> int:
    """Gives the number of cells written. Doing it twice, as a cluster may, is harmless."""
    settlement = Settlement(task.basis, task.segments.to_numpy())
    with connect(memory_gb=task.memory_gb, threads=1) as connection:
        connection.execute("attach ':memory:' as build; use build")
        connection.execute("create schema intake; create schema staging; create schema intermediate")
        for view in task.views:
            connection.execute(view)
        for piece in task.pieces:
            for lives in _lives(connection, piece, task.segments.index):
                if piece.is_prior:
                    settlement.add_prior(lives, piece.part["year"], piece.observed, piece.off_rates)
                else:
                    settlement.add(lives, piece.part["year"], piece.observed)
    rows = {}
    for name, frame in _frames(task, settlement) if settlement else ():
        columns = list(frame if name == "transitions" else OUTPUTS[name])
        with replacing(task.folder / f"{name}.parquet") as scratch, scratch.open("wb") as file:
            texts = [column for column, kind in OUTPUTS[name].items() if kind != "double"]
            pq.write_table(pa.Table.from_pandas(frame[columns], preserve_index=False), file, use_dictionary=texts)
        rows[name] = len(frame)
    return rows.get("expected_settled", 0)
