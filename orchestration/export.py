"""Writes the rows of a query to a file."""

import re
from itertools import chain
from pathlib import Path

import duckdb
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
import pyarrow.parquet as pq

from quadrennium.assets.reports.rendering.spreadsheet import MAX_COLUMNS, MAX_ROWS, stream_workbook
from quadrennium.assets.resources.database import identifier
from quadrennium.assets.workspace.storage import mark_as_utf8, replacing
from quadrennium.models.errors import QuadError

_PLAIN = re.compile(r"varchar|boolean|u?(tiny|small|big|huge)?int(eger)?|float|double|decimal|date|time|timestamp.*")
_NESTED = ("list", "array", "struct", "map", "tuple")
_NOT_IN_PARQUET = re.compile(r"\b(INTERVAL|UNION|VARIANT|BIT)\b|STRUCT\b(?!\(\S+ )")


def _parquet(batches: pa.RecordBatchReader, path: Path, name: str) -> None:
    with path.open("wb") as file, pq.ParquetWriter(file, batches.schema) as writer:
        for batch in batches:
            writer.write_batch(batch)


def _csv(batches: pa.RecordBatchReader, path: Path, name: str) -> None:
    """An apostrophe goes before text that a spreadsheet would run as a formula."""
    with path.open("wb") as file, pyarrow.csv.CSVWriter(file, batches.schema) as writer:
        for batch in batches:
            columns = [
                pc.replace_substring_regex(column, r"^([=+\-@\t\r])", r"'\1")
                if pa.types.is_string(column.type)
                else column
                for column in batch.columns
            ]
            writer.write_batch(pa.record_batch(columns, schema=batches.schema))
    mark_as_utf8(path)


def _writable(result: duckdb.DuckDBPyRelation, suffix: str) -> duckdb.DuckDBPyRelation:
    """With text in place of each type that the format lacks. A list or a struct becomes JSON."""
    columns = []
    for place, (name, kind) in enumerate(zip(result.columns, result.types, strict=True), 1):
        is_held = not _NOT_IN_PARQUET.search(str(kind)) if suffix == ".parquet" else _PLAIN.fullmatch(kind.id)
        as_text = f"to_json(#{place})::varchar" if kind.id in _NESTED else f"#{place}::varchar"
        columns.append(f"{f'#{place}' if is_held else as_text} as {identifier(name)}")
    return result.select(", ".join(columns))


def _xlsx(batches: pa.RecordBatchReader, path: Path, name: str) -> None:
    # A few rows at a time, because a value takes many times more memory in Python than in Arrow.
    parts = (batch.slice(start, 2000).to_pandas() for batch in batches for start in range(0, len(batch), 2000))
    stream_workbook(path, name, chain(parts, [batches.schema.empty_table().to_pandas()]))


WRITERS = {".csv": _csv, ".parquet": _parquet, ".xlsx": _xlsx}


def export_rows(result: duckdb.DuckDBPyRelation, path: Path, name: str) -> int:
    """Gives the number of rows. A failure leaves any earlier file as it was."""
    if path.suffix.lower() == ".xlsx" and (len(result) >= MAX_ROWS or len(result.columns) > MAX_COLUMNS):
        raise QuadError(f"{name} has more rows than a worksheet holds. Export a query that sums it, or use Parquet.")
    result = _writable(result, path.suffix.lower())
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
