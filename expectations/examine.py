"""Read and check one office file, and store it as typed Parquet if it is accepted."""

import json
import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import partial
from pathlib import Path
from typing import BinaryIO

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from quadrennium.expectations.contract import FileInEffect, Slot, check_mapping
from quadrennium.expectations.findings import Finding
from quadrennium.expectations.own_suites import OwnSuite
from quadrennium.expectations.reading.grid import Refusal, printable
from quadrennium.expectations.rows import repeats
from quadrennium.expectations.rows.fields import OfficeFile
from quadrennium.expectations.rows.own_rules import check_own_suite
from quadrennium.expectations.rows.remarks import FileRemarks
from quadrennium.expectations.rows.rules import file_suite
from quadrennium.expectations.rows.tally import Tally
from quadrennium.expectations.scratch import database_for, scratch_folder
from quadrennium.expectations.settings import Checks, Layout, OfficeMapping
from quadrennium.expectations.shapes.continuing import link_rows
from quadrennium.expectations.shapes.register import Register
from quadrennium.expectations.shapes.shaper import Shaper
from quadrennium.expectations.suites import Json
from quadrennium.models.errors import QuadError

# DuckDB gives each thread whole row groups.
_ROW_GROUP = 65_536
# If so many claims need their lives and none finds one, the fault is the whole file's.
_FEWEST_SOUGHT = 5
ROWS_UNCHECKED = "The file's rows are not checked until this is mended, so more queries may follow."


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
    # What lives have that a claim could take; or what some claim with a policy number lacks.
    joinable: tuple[str, ...] = ()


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
    observed: tuple[date, date] = (date.min, date.max),
    lives: Sequence[FileInEffect] = (),
    memory_gb: float = 2,
    threads: int = 2,
) -> Examination:
    """Examine the file at `path`, which its sender called `name`. `target` is written only if it is accepted.

    Claims take what they lack from the office's `lives`. The office is `observed` between two days, both included.

    A bad file is rejected, never raised. A fault of the machine, such as a full disk, is raised, and so
    is a fault in `own_suite`.
    """
    where = where_settings_go(office)
    tally = Tally(file_suite(slot.kind, checks, has_delay=has_delay), where)
    last_day = min(date(slot.last_year, 12, 31), observed[1])
    target.parent.mkdir(parents=True, exist_ok=True)
    with scratch_folder(target.parent, ".examine-") as scratch:
        parquet = scratch / "rows.parquet"
        database = partial(database_for, spill=scratch / "spill", memory_gb=memory_gb, threads=threads)
        try:
            file = OfficeFile(path, slot, _layout(mapping, slot, own_factors, where), own_factors)
            remarks = FileRemarks(file, last_day, where)
            with database([each.parquet for each in lives]) as connection:
                register = Register(connection, lives, own_factors) if lives else None
                shaper = Shaper(file.layout, (observed[0], last_day), own_factors, register)
                received, illegal = _store(file, shaper, tally, remarks, parquet)
        except Refusal as refusal:
            return _refused(refusal, name, Tally(tally.suite, where), where)
        noticed = list(remarks.findings())
        if not received and slot.kind != "claims":
            message = f"{printable(name)} has no rows, so it says that nobody was in force. Check that this is so."
            noticed.append(Finding.of_file("suspect", "no_rows", message))
        if refused_whole := bool(register and register.sought >= _FEWEST_SOUGHT and not register.found):
            message = "No claim finds its life. Check that both kinds of file give policy_id, written in the same way."
            noticed.append(Finding.of_file("illegal", "no_lives_found", message, "policy_id"))
        tally.add_from_reader(*noticed)
        own_results = []
        if own_suite and not remarks.awaits_lives:
            own = check_own_suite(own_suite, parquet, tally)
            own_results, illegal = [own.result], illegal + own.set_aside
            refused_whole |= own.refuses_file
        if received > illegal:
            with database([parquet]) as connection:
                if slot.kind == "policies":
                    link_rows(connection, parquet, last_day, tally)
                given = file.given | ({"child", "partial"} if "claim_type" in file.given else set())
                repeats.check_repeats(connection, parquet, given, file.assumed_rows, checks, tally)
        accepted = not refused_whole and (not illegal or illegal / received <= checks.tolerated_share)
        if accepted:
            parquet.replace(target)
    findings, results = tuple(map(file.located, tally.findings())), (tally.result(), *own_results)
    joinable = tuple(sorted(shaper.joinable))
    return Examination(accepted, received, illegal if accepted else 0, findings, results, joinable)


def _store(file: OfficeFile, shaper: Shaper, tally: Tally, remarks: FileRemarks, parquet: Path) -> tuple[int, int]:
    """Writes the legal rows. Gives the number of records, and of those that are illegal."""
    received = illegal = 0
    with parquet.open("wb") as sink, _writer(sink, file.schema) as writer:
        for as_read in file:
            rows = shaper.shaped(as_read)
            failed = tally.check(rows, [field.name for field in file.tables[rows.table].second_fields])
            remarks.see(as_read, rows)
            received, illegal, table = received + len(rows), illegal + int(failed.sum()), file.table(rows)
            if failed.any():
                table = table.filter(~np.isin(table["source_row"].to_numpy(), rows.batch.rows[failed]))
            writer.write_table(table, _ROW_GROUP)
    return received, illegal


def _writer(sink: BinaryIO, schema: pa.Schema) -> pq.ParquetWriter:
    levels = [column.name for column in schema if pa.types.is_dictionary(column.type)]
    # The least and greatest text in each row group take a third of the time to write, and no query gains.
    # Every query does from knowing that no row is left out.
    ranged = [column.name for column in schema if pa.types.is_primitive(column.type) or column.name == "left_out_as"]
    return pq.ParquetWriter(sink, schema, use_dictionary=levels, write_statistics=ranged, store_schema=False)


def _refused(refusal: Refusal, name: str, tally: Tally, where: str) -> Examination:
    """The verdict on a file that cannot be read as a whole."""
    value = None if refusal.value is None else printable(refusal.value)
    message = f"{printable(name)}: {refusal.explained(where)} {ROWS_UNCHECKED}"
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
