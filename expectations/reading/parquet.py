"""A Parquet file as a grid. Its first record is row 2, as it would be below headings in a spreadsheet."""

from collections.abc import Collection, Iterator
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from quadrennium.expectations.reading import grid
from quadrennium.expectations.reading.grid import Batch, Grid, Refusal, check_size, quoted
from quadrennium.expectations.reading.packing import seekable, undamaged


def _is_quick_to_show(kind: pa.DataType) -> bool:
    kind = kind.value_type if pa.types.is_dictionary(kind) else kind
    is_date = pa.types.is_date(kind) or pa.types.is_timestamp(kind)
    return kind in (pa.string(), pa.large_string(), pa.bool_()) or is_date or pa.types.is_integer(kind)


class ParquetGrid(Grid):
    def __init__(self, path: Path) -> None:
        self.path = path
        with undamaged("Parquet file", pa.ArrowException), seekable(path) as file:
            parquet = pq.ParquetFile(file)
            self.head, about = [parquet.schema_arrow.names], parquet.metadata
            self._types = parquet.schema_arrow.types
            size = sum(about.row_group(group).total_byte_size for group in range(about.num_row_groups))
        check_size("The file", about.num_rows, grid.MAX_ROWS, "rows")
        check_size("The unpacked file", size, grid.MAX_BYTES, "bytes")

    def can_be_looked_at(self, place: int) -> bool:
        return _is_quick_to_show(self._types[place]) and self.head[0].count(self.head[0][place]) == 1

    def batches(self, header: int, wanted: Collection[int], numeric: Collection[int]) -> Iterator[Batch]:
        names, row = {place: self.head[0][place] for place in wanted}, 2
        with undamaged("Parquet file", pa.ArrowException), seekable(self.path) as file:
            # Text is read as a dictionary, so that its length is known before it is repeated for every row.
            flat = [field.name for field in pq.read_schema(file) if not pa.types.is_nested(field.type)]
            texts = [name for name in names.values() if name in flat]
            # In nanoseconds, Spark's timestamps beyond the years 1678 to 2261 wrap round to other dates.
            parquet = pq.ParquetFile(file, read_dictionary=texts, coerce_int96_timestamp_unit="ms")
            height = grid.BATCH_CELLS // max(10, len(names) // 2)
            for some in parquet.iter_batches(height, columns=list(names.values()), use_threads=False):
                columns = {place: _cells(some[name], name, place in numeric) for place, name in names.items()}
                yield Batch.regular(row, some.num_rows, columns)
                row += some.num_rows


def _cells(column: pa.Array, name: str, numeric: bool) -> pa.Array:
    if pa.types.is_dictionary(column.type):
        values = _cells(column.dictionary, name, numeric)
        if values.type == pa.string():
            size = pc.sum(pc.binary_length(values).take(column.indices)).as_py() or 0
            check_size(f"The text in a stretch of column {quoted(name)}", size, 2**28, "bytes")
        return values.take(column.indices)
    is_number = pa.types.is_floating(column.type) or pa.types.is_decimal(column.type)
    if pa.types.is_floating(column.type):
        column = pc.if_else(pc.is_nan(column), None, column)
    try:
        text = column.cast(pa.string())
    except (pa.ArrowNotImplementedError, pa.ArrowInvalid):
        problem = f"Column {quoted(name)} does not hold text, numbers or dates. Export it as one of those."
        raise Refusal("unreadable_file", problem) from None
    if is_number and numeric:
        # By way of text, so that a decimal or a single-precision number keeps the digits that it shows.
        return text.cast(pa.float64())
    if is_number:
        return pa.array(
            [None if x is None else f"{x:.0f}" if x % 1 == 0 else str(x) for x in column.to_pylist()], "string"
        )
    return pc.if_else(pc.equal(text, ""), None, text)
