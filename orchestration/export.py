"""Writes the rows of a query to a file."""

import json
from itertools import chain
from pathlib import Path

import duckdb
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
import pyarrow.parquet as pq

from quadrennium.assets.reports.rendering.spreadsheet import MAX_COLUMNS, MAX_ROWS, stream_workbook
from quadrennium.assets.workspace.storage import replacing
from quadrennium.models.errors import QuadError


def _parquet(batches: pa.RecordBatchReader, path: Path, name: str) -> None:
    with path.open("wb") as file, pq.ParquetWriter(file, batches.schema) as writer:
        for batch in batches:
            writer.write_batch(batch)


def _csv(batches: pa.RecordBatchReader, path: Path, name: str) -> None:
    """An apostrophe goes before text that a spreadsheet would run as a formula."""
    schema = pa.schema(
        field.with_type(pa.string()) if pa.types.is_list(field.type) else field for field in batches.schema
    )
    with path.open("wb") as file, pyarrow.csv.CSVWriter(file, schema) as writer:
        for batch in batches:
            columns = [
                pc.replace_substring_regex(column, r"^([=+\-@\t\r])", r"'\1")
                if pa.types.is_string(column.type)
                else column
                for column in map(_flat, batch.columns)
            ]
            writer.write_batch(pa.record_batch(columns, schema=schema))


def _flat(column: pa.Array) -> pa.Array:
    """A list as JSON."""
    if not pa.types.is_list(column.type):
        return column
    return pa.array([None if row is None else json.dumps(row, default=str) for row in column.to_pylist()], pa.string())


def _xlsx(batches: pa.RecordBatchReader, path: Path, name: str) -> None:
    # A few rows at a time, because a value takes many times more memory in Python than in Arrow.
    parts = (batch.slice(start, 2000).to_pandas() for batch in batches for start in range(0, len(batch), 2000))
    stream_workbook(path, name, chain(parts, [batches.schema.empty_table().to_pandas()]))


WRITERS = {".csv": _csv, ".parquet": _parquet, ".xlsx": _xlsx}


def export_rows(result: duckdb.DuckDBPyRelation, path: Path, name: str) -> int:
    """Gives the number of rows. A failure leaves any earlier file as it was."""
    if path.suffix.lower() == ".xlsx" and (len(result) >= MAX_ROWS or len(result.columns) > MAX_COLUMNS):
        raise QuadError(f"{name} has more rows than a worksheet holds. Export a query that sums it, or use Parquet.")
    batches = result.to_arrow_reader(100_000 if path.suffix.lower() == ".parquet" else 10_000)
    sizes: list[int] = []

    def counted(batch: pa.RecordBatch) -> pa.RecordBatch:
        sizes.append(len(batch))
        return batch

    with replacing(path) as scratch:
        WRITERS[path.suffix.lower()](
            pa.RecordBatchReader.from_batches(batches.schema, map(counted, batches)), scratch, name
        )
    return sum(sizes)
