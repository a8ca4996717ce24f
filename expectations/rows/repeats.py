"""Rules that compare a file's rows with one another: duplicates, and heaps of default dates."""

from collections.abc import Collection, Mapping
from pathlib import Path

import duckdb
import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from quadrennium.expectations.findings import MAX_LISTED, Finding
from quadrennium.expectations.rows.tally import Tally
from quadrennium.expectations.scratch import are_small, cursor_for, rows_of_file
from quadrennium.expectations.settings import Checks
from quadrennium.expectations.suites import Rule
from quadrennium.expectations.validation import expectation, failing_rows
from quadrennium.models.arrays import Flags, Ints


def check_repeats(
    database: duckdb.DuckDBPyConnection,
    parquet: Path,
    given: Collection[str],
    assumed_rows: Mapping[str, NDArray[np.int32]],
    checks: Checks,
    tally: Tally,
) -> None:
    """Check the legal rows, which are in `parquet`. `given` holds the fields that the file has."""
    with cursor_for([parquet], database) as connection:
        counted = "status = 'paid'" if "status" in given else "true"
        counted = "left_out_as is null" if "exit_reason" in given else counted
        connection.execute(f"""
            create temp {"table" if are_small([parquet]) else "view"} records as
            from {rows_of_file(connection, parquet)}
            where {counted}
        """)
        [(rows,)] = connection.execute("select count(*) from records").fetchall()
        _duplicates(connection, rows, given, tally)
        # A life with a row for each year counts once.
        lives = "(from records where not is_continued)" if tally.suite.name == "policies" else "records"
        for rule in tally.suite.rules:
            if rule.name == "default_date_heap" and rule.field in given:
                dated = lives
                # The dates that we assumed ourselves are bound to heap.
                if rule.field and rule.field in assumed_rows:
                    connection.register("assumed", pa.table({"source_row": assumed_rows[rule.field]}))
                    dated = f"(from {lives} anti join assumed using (source_row))"
                _heaps(connection, dated, rule, checks.heap_rows, tally)


def _duplicates(connection: duckdb.DuckDBPyConnection, rows: int, given: Collection[str], tally: Tally) -> None:
    """DuckDB narrows a file of any size to the rows that look alike, and Great Expectations judges those listed."""
    rules = [rule for rule in tally.suite.rules if rule.name == "duplicate"]
    identity = rules[0].expect.kwargs["column_list"]
    key = ", ".join(name for name in identity if name in given)
    connection.execute(
        f"create temp table repeated as select hash({key}) as hashed from records group by all having count(*) > 1"
    )
    for rule in rules:
        tally.judge.counts[rule].add(rows)
    if connection.execute("select count(*) from repeated").fetchall() == [(0,)]:
        return
    connection.execute(f"""
        create temp table alike as
        select source_row, {", ".join(identity)}, min(source_row) over (partition by {key}) as original
        from records
        where hash({key}) in (from repeated)
    """)
    message = "The row repeats row {} in " + key + ". Both are counted: remove one if they are the same."
    for rule in rules:
        is_null = rule.expect.kwargs["row_condition"]["is_null"]
        copies = f"from alike where source_row > original and (policy_id is null) = {is_null}"
        sample = connection.execute(f"""
            with listed as (select * {copies} order by source_row limit {MAX_LISTED})
            from listed union all from alike where source_row in (select original from listed) order by source_row
        """).df()
        (failed,) = failing_rows(sample, [expectation(rule.as_json())])
        listed = sample.iloc[failed].query("source_row > original")
        ((count, originals),) = connection.execute(f"select count(*), count(distinct original) {copies}").fetchall()
        findings = [
            Finding(rule.level, rule.name, row, None, None, message.format(original))
            for row, original in zip(listed["source_row"].tolist(), listed["original"].tolist(), strict=True)
        ]
        tally.add(*findings, unlisted=count - len(findings))
        tally.judge.counts[rule].add(0, count + originals if findings else 0)


def _heaps(connection: duckdb.DuckDBPyConnection, lives: str, rule: Rule, fewest_rows: int, tally: Tally) -> None:
    name = rule.field
    counts = connection.execute(
        f"select {name} as day, count(*) as n from {lives} where {name} is not null group by all"
    ).fetchnumpy()
    days, rows = np.asarray(counts["day"]).astype("datetime64[D]"), np.asarray(counts["n"])

    def is_heap(heaps: Ints) -> Flags:
        shares = np.where(heaps >= fewest_rows, heaps / max(rows.sum(), 1), np.nan)
        return tally.judge.broken([rule], {rule.expect.column: shares}).get(rule, np.zeros(len(heaps), dtype=bool))

    heaped = is_heap(rows)
    what = {day: (str(day), n) for day, n in zip(days[heaped].tolist(), rows[heaped].tolist(), strict=True)}
    # Where only the year is known, the default is spread over 1 January of many years.
    new_year = days == days.astype("datetime64[Y]")
    spread = new_year & ~heaped
    if rule.level == "suspect" and is_heap(np.array([rows[spread].sum()]))[0]:
        what |= dict.fromkeys(days[spread].tolist(), ("1 January", int(rows[new_year].sum())))
    if not what:
        return
    found = connection.execute(
        f"""select source_row, {name}, count(*) over () from {lives}
        where {name} in (select unnest(?::date[])) order by source_row limit {MAX_LISTED}""",
        [list(what)],
    ).fetchall()
    message = f"{name} is {{}} in {{:,}} of {rows.sum():,} rows. If that is a default, give the true dates."
    findings = [
        Finding(rule.level, rule.name, row, name, str(day), message.format(*what[day])) for row, day, _ in found
    ]
    tally.add(*findings, unlisted=found[0][2] - len(found))
