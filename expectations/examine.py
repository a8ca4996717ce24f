"""Read and check one office file, and store it as typed Parquet if it is accepted."""

import json
import re
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

import pyarrow as pa
import pyarrow.parquet as pq

from quadrennium.expectations.contract import Slot, check_mapping
from quadrennium.expectations.findings import Finding
from quadrennium.expectations.own_suites import OwnSuite
from quadrennium.expectations.reading.grid import Refusal, printable
from quadrennium.expectations.rows import repeats
from quadrennium.expectations.rows.fields import OfficeFile
from quadrennium.expectations.rows.own_rules import check_own_suite
from quadrennium.expectations.rows.remarks import FileRemarks
from quadrennium.expectations.rows.rules import file_suite
from quadrennium.expectations.rows.tally import Tally
from quadrennium.expectations.settings import Checks, Layout, OfficeMapping
from quadrennium.expectations.suites import Json
from quadrennium.models.errors import QuadError

# DuckDB gives each thread whole row groups.
_ROW_GROUP = 65_536


@dataclass(frozen=True)
class Examination:
    """The verdict on a file. `rows` counts its records, and is 0 if it could not be read as a whole."""

    accepted: bool
    rows: int
    # Illegal rows that were tolerated, and left out of the Parquet.
    set_aside: int
    findings: tuple[Finding, ...]
    # The result of each suite, as Great Expectations stores it.
    results: tuple[Json, ...]


def examine(
    path: Path,
    slot: Slot,
    target: Path,
    *,
    name: str,
    office: str | None,
    mapping: OfficeMapping,
    checks: Checks,
    own_factors: tuple[str, ...] = (),
    own_suite: OwnSuite | None = None,
    has_delay: bool = True,
    memory_limit: str = "2GB",
    threads: int = 2,
) -> Examination:
    """Examine the file at `path`, which its sender called `name`. `target` is written only if it is accepted.

    A bad file is rejected, never raised. A fault of the machine, such as a full disk, is raised, and so
    is a fault in `own_suite`.
    """
    where = where_settings_go(office)
    tally = Tally(file_suite(slot.kind, checks, has_delay=has_delay), where)
    received = illegal = 0
    target.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".examine-", dir=target.parent) as scratch:
        parquet = Path(scratch) / "rows.parquet"
        try:
            file = OfficeFile(path, slot, _layout(mapping, slot, own_factors, where), own_factors)
            remarks = FileRemarks(file, where)
            with parquet.open("wb") as sink, _writer(sink, file.schema) as writer:
                for rows in file:
                    failed, table = tally.check(rows), file.table(rows)
                    remarks.see(rows)
                    received, illegal = received + len(rows), illegal + int(failed.sum())
                    writer.write_table(table.filter(~failed) if failed.any() else table, _ROW_GROUP)
        except Refusal as refusal:
            return _refused(refusal, name, Tally(tally.suite, where), where)
        noticed = list(remarks.findings())
        if not received and slot.kind != "claims":
            message = f"{printable(name)} has no rows, so it says that nobody was in force. Check that this is so."
            noticed.append(Finding.of_file("suspect", "no_rows", message))
        tally.add_from_reader(*noticed)
        own_results, refused_whole = [], False
        if own_suite:
            own = check_own_suite(own_suite, parquet, tally)
            own_results, refused_whole, illegal = [own.result], own.refuses_file, illegal + own.set_aside
        if received > illegal:
            repeats.check_repeats(parquet, file.given, checks, tally, memory_limit, threads)
        accepted = not refused_whole and (not illegal or illegal / received <= checks.tolerated_share)
        if accepted:
            parquet.replace(target)
    findings = tuple(map(file.located, tally.findings()))
    return Examination(accepted, received, illegal if accepted else 0, findings, (tally.result(), *own_results))


def _writer(sink: BinaryIO, schema: pa.Schema) -> pq.ParquetWriter:
    levels = [column.name for column in schema if pa.types.is_dictionary(column.type)]
    # The least and greatest text in each row group take a third of the time to write, and no query gains.
    ranged = [column.name for column in schema if pa.types.is_primitive(column.type)]
    return pq.ParquetWriter(sink, schema, use_dictionary=levels, write_statistics=ranged, store_schema=False)


def _refused(refusal: Refusal, name: str, tally: Tally, where: str) -> Examination:
    """The verdict on a file that cannot be read as a whole."""
    value = None if refusal.value is None else printable(refusal.value)
    message = f"{printable(name)}: {refusal.explained(where)}"
    finding = Finding("illegal", refusal.rule, refusal.row, refusal.field, value, message)
    tally.add_from_reader(finding)
    return Examination(False, 0, 0, (finding,), (tally.result(),))


def _layout(mapping: OfficeMapping, slot: Slot, own_factors: tuple[str, ...], where: str) -> Layout:
    try:
        check_mapping(mapping, own_factors)
    except QuadError as error:
        raise Refusal("bad_mapping", f"{error} Correct it{where}.") from None
    layout = mapping.in_year(slot.first_year)
    for year in sorted(mapping.from_year):
        if slot.first_year < year <= slot.last_year and mapping.in_year(year) != layout:
            problem = f"The office's layout changes in {year}, within the file's years. Split the file there, or move"
            raise Refusal("bad_mapping", f"{problem} `from_year`{where}.")
    return layout


def where_settings_go(office: str | None) -> str:
    return f" under `[offices.{_toml_key(office)}]`"


def _toml_key(office: str | None) -> str:
    if office is None:
        return "NAME"
    return office if re.fullmatch(r"[A-Za-z0-9_-]+", office) else json.dumps(printable(office), ensure_ascii=False)
