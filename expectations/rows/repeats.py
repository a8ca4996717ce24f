"""Rules that compare a file's rows with one another: duplicates, and heaps of default dates."""

from collections.abc import Collection
from pathlib import Path

import duckdb
import numpy as np
import pyarrow.dataset
from pyarrow.fs import LocalFileSystem

from quadrennium.expectations.findings import MAX_LISTED, Finding, Level
from quadrennium.expectations.ranges import outside
from quadrennium.expectations.rows.tally import Tally
from quadrennium.expectations.settings import Checks
from quadrennium.models.vocabulary import Kind

RULES = ("duplicate", "default_date_heap")

_LIFE = ("policy_id", "portfolio", "sex", "date_of_birth", "commencement_date", "benefit_type", "sum_assured")
_IDENTITY = {
    "inforce": _LIFE,
    "policies": (*_LIFE, "entry_date"),
    "claims": (*_LIFE, "cause", "diagnosis_date", "child", "partial"),
}
# Births and diagnoses fall evenly through the calendar. The office's own dates favour certain days.
_EVEN = ("date_of_birth", "diagnosis_date")
_CLUSTERED = ("commencement_date", "notification_date", "admission_date", "settlement_date")
_CLUSTERING = 10


def check_repeats(
    parquet: Path, kind: Kind, given: Collection[str], checks: Checks, tally: Tally, memory_limit: str, threads: int
) -> None:
    """Check the legal rows, which are in `parquet`. `given` holds the fields that the file has."""
    config: dict[str, str | bool | int | float | list[str]] = {
        "memory_limit": memory_limit,
        "threads": threads,
        "temp_directory": str(parquet.parent / "spill"),
        "autoinstall_known_extensions": False,
        "autoload_known_extensions": False,
    }
    with duckdb.connect(config=config) as connection:
        connection.execute("set enable_progress_bar = false")
        # Through Arrow, because DuckDB would take a path with * or [ in it for a pattern.
        connection.register("records", pyarrow.dataset.dataset(str(parquet.resolve()), filesystem=LocalFileSystem()))
        _duplicates(connection, [name for name in _IDENTITY[kind] if name in given], tally)
        _heaps(connection, [name for name in (*_EVEN, *_CLUSTERED) if name in given], checks, tally)


def _duplicates(connection: duckdb.DuckDBPyConnection, identity: list[str], tally: Tally) -> None:
    key = ", ".join(identity)
    connection.execute(
        f"create table repeated as select hash({key}) as hashed from records group by all having count(*) > 1"
    )
    if connection.execute("select count(*) from repeated").fetchall() == [(0,)]:
        return
    connection.execute(f"""
        create table copies as
        select source_row, policy_id, min(source_row) over alike as original, row_number() over alike as copy
        from records
        where hash({key}) in (from repeated)
        window alike as (partition by {key} order by source_row)
    """)
    copies = connection.execute("select distinct copy::double as copy from copies").fetchnumpy()["copy"]
    (extra,) = outside([((None, 1), np.asarray(copies, dtype=float))])
    # With no reference, two lives can be alike by chance.
    levels: list[tuple[Level, str]] = [("suspect", "is not null"), ("warning", "is null")]
    for level, reference in levels:
        found = connection.execute(
            f"""select source_row, original, count(*) over () from copies
            where copy in (select unnest(?::double[])) and policy_id {reference}
            order by source_row limit {MAX_LISTED}""",
            [extra.tolist()],
        ).fetchall()
        message = "The row repeats row {} in " + key + ". Both are counted: remove one if they are the same."
        findings = [Finding(level, "duplicate", row, None, None, message.format(first)) for row, first, _ in found]
        tally.add(*findings, unlisted=found[0][2] - len(found) if found else 0)


def _heaps(connection: duckdb.DuckDBPyConnection, names: list[str], checks: Checks, tally: Tally) -> None:
    # For each field, its dates and then 1 January of any year, with their rows and their share of the dated rows.
    candidates = {}
    for name in names:
        counts = connection.execute(
            f"select {name} as day, count(*) as n from records where {name} is not null group by all"
        ).fetchnumpy()
        days, rows = np.asarray(counts["day"]).astype("datetime64[D]"), np.asarray(counts["n"])
        new_year = days == days.astype("datetime64[Y]")
        allowed = checks.heap_share * (1 if name in _EVEN else _CLUSTERING) * rows.sum()
        candidates[name] = days, rows, new_year, max(allowed, checks.heap_rows - 1)
    # As the excess over what is allowed, so that every file has the same range.
    samples = [((None, 0), np.append(n, n[first].sum()) - np.floor(most)) for _, n, first, most in candidates.values()]
    for (name, (days, rows, new_year, most)), excess in zip(candidates.items(), outside(samples), strict=True):
        heaped = excess + np.floor(most)
        is_heap = np.isin(rows, heaped)
        what = {day: (str(day), n) for day, n in zip(days[is_heap].tolist(), rows[is_heap].tolist(), strict=True)}
        spread = new_year & ~is_heap
        if name in _EVEN and rows[new_year].sum() in heaped and rows[spread].sum() > most:
            what |= dict.fromkeys(days[spread].tolist(), ("1 January", int(rows[new_year].sum())))
        if not what:
            continue
        found = connection.execute(
            f"""select source_row, {name}, count(*) over () from records
            where {name} in (select unnest(?::date[])) order by source_row limit {MAX_LISTED}""",
            [list(what)],
        ).fetchall()
        level: Level = "suspect" if name in _EVEN else "warning"
        message = name + " is {} in {:,} of " + f"{rows.sum():,} rows. If that is a default, give the true dates."
        findings = [
            Finding(level, "default_date_heap", row, name, str(day), message.format(*what[day]))
            for row, day, _ in found
        ]
        tally.add(*findings, unlisted=found[0][2] - len(found))
