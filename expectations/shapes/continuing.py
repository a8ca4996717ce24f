"""Rows of a `policies` file that continue one another, as policy years, alterations and reinstatements do."""

from datetime import date
from pathlib import Path

import duckdb

from quadrennium.expectations.findings import MAX_LISTED, Finding
from quadrennium.expectations.reading.exit_reasons import IN_FORCE, is_claim, meaning_of
from quadrennium.expectations.rows.tally import Tally
from quadrennium.expectations.scratch import cursor_for, rows_of_file

_LIFE = "policy_id, portfolio, life, sex, date_of_birth, benefit_type, if(policy_id is null, commencement_date, null)"
_STRETCHES = f"""
create temp view stretches as
select source_row, shares_row, policy_id is not null as is_numbered, hash({_LIFE}) as life,
    commencement_date, entry_date, exit_date, exit_reason, sum_assured
from records where left_out_as is null
"""
# A life that holds several covers at once, as with increments, has a strand for each date of commencement. With no
# policy number, two lives can be alike by chance, so their rows are linked only where one ends as the next begins.
_LINKS = """
create temp table links as
with repeated as (
    select *, coalesce(exit_date, 'infinity') as last_day from stretches
    where life in (select life from stretches group by life having count(*) > 1)
),
concurrent as (
    select *, lead(entry_date) over (partition by life order by entry_date, last_day) < last_day as is_concurrent
    from repeated
),
strands as (
    select *, if(bool_or(is_concurrent) over (partition by life), commencement_date, null) as strand from concurrent
),
followed as (
    select *,
        lead((entry_date, last_day, sum_assured, exit_reason, source_row, commencement_date)) over in_order as next,
        row_number() over in_order as place
    from strands window in_order as (partition by life, strand order by entry_date, last_day, source_row, shares_row)
),
judged as (
    select *, next[5] as next_row, next[6] <> commencement_date as commences_again,
        coalesce(next[1] >= last_day and next[1] > entry_date and (is_numbered or next[1] - last_day <= 1), false)
            and not (list_contains(getvariable('claims'), exit_reason) is true and exit_reason is distinct from next[4])
            as is_continued,
        -- Rows that begin together are duplicates if their amounts agree, and two covers if they also end together.
        is_numbered and next[1] < last_day
            and not (next[1] = entry_date and (next[2] = last_day or next[3] is not distinct from sum_assured))
            as is_overlapped
    from followed
)
select source_row, shares_row, is_continued, is_overlapped, commences_again, next_row,
    if(is_continued, least(exit_date, next[1] - 1), exit_date) as exit_date,
    first_value(if(is_continued, null, (exit_date, exit_reason)) ignore nulls) over (
        partition by life, strand order by place rows between current row and unbounded following
    ) as final
from judged
"""
# An extract may close every row on its last day. That is no exit if most rows end so, with no reason for exit.
_CLOSED = f"""
select count(*) filter (exit_date = $last_day and exit_reason = '{IN_FORCE}'),
    count(*) filter (exit_date = $last_day and not list_contains(getvariable('exits'), coalesce(exit_reason, ''))),
    count(*) filter (coalesce(exit_date >= $last_day, true))
from stretches
"""
# Our own names start with an underscore, as a user's factor cannot.
_REWRITE = f"""
copy (
    with linked as (
        select _row, links.is_continued is true as _is_continued,
            coalesce(links.exit_date, _row.exit_date) as _exit_date,
            if(links.final is null, _row.exit_date, links.final[1]) as _final_date,
            if(links.final is null, _row.exit_reason, links.final[2]) as _reason,
            _final_date = getvariable('last_day') and not list_contains(getvariable('exits'), coalesce(_reason, ''))
                and (_reason is not distinct from '{IN_FORCE}' or getvariable('all_closed')) as _is_closed
        from records as _row left join links using (source_row, shares_row)
    )
    select _row.* replace (
        if(_is_closed and not _is_continued, null, _exit_date) as exit_date,
        _reason as exit_reason,
        _is_continued as is_continued,
        if(_is_closed or not _is_continued, null, _final_date) as final_exit_date
    )
    from linked order by _row.source_row, _row.shares_row
) to ? (format parquet, row_group_size 65536)
"""
_QUERIED = {
    "overlap": "select source_row, next_row as detail from links where is_overlapped",
    "commences_again": "select next_row, source_row from links where is_continued and commences_again",
    "exit_while_in_force": f"""
        select source_row, stretches.exit_date as detail from stretches left join links using (source_row, shares_row)
        where exit_reason = '{IN_FORCE}' and stretches.exit_date < getvariable('last_day') and is_continued is not true
    """,
}


def link_rows(database: duckdb.DuckDBPyConnection, parquet: Path, last_day: date, tally: Tally) -> None:
    """Marks the rows in `parquet` that a later one continues. `last_day` is the last that the file tells of."""
    with cursor_for([parquet], database) as connection:
        connection.execute("set variable last_day = ?", [last_day])
        connection.execute(f"create temp view records as from {rows_of_file(connection, parquet)}")
        connection.execute(_STRETCHES)
        given = connection.execute("select distinct exit_reason from stretches where exit_reason is not null")
        exits = [reason for (reason,) in given.fetchall() if meaning_of(reason) not in (None, IN_FORCE)]
        connection.execute("set variable exits = ?::varchar[]", [exits])
        connection.execute("set variable claims = ?::varchar[]", [list(filter(is_claim, exits))])
        connection.execute(_LINKS)
        _query(connection, tally)
        [(in_force, unexplained, reaching)] = connection.execute(_CLOSED, {"last_day": last_day}).fetchall()
        all_closed = unexplained > reaching / 2
        if not (in_force or all_closed or connection.execute("from links where is_continued limit 1").fetchall()):
            return
        connection.execute("set variable all_closed = ?", [all_closed])
        connection.execute(_REWRITE, [str(linked := parquet.with_name("linked.parquet"))])
    linked.replace(parquet)


def _query(connection: duckdb.DuckDBPyConnection, tally: Tally) -> None:
    for rule in (rule for rule in tally.suite.rules if rule.name in _QUERIED):
        found = connection.execute(
            f"select *, count(*) over () from (select distinct * from ({_QUERIED[rule.name]})) order by all limit ?",
            [MAX_LISTED],
        ).fetchall()
        count = found[0][2] if found else 0
        if tally.counted(rule, count):
            messages = ((row, rule.message.format(detail, where=tally.where)) for row, detail, _ in found)
            findings = [Finding(rule.level, rule.name, row, rule.field, None, message) for row, message in messages]
            tally.add(*findings, unlisted=count - len(found))
