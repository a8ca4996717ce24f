"""Finds the rows, in an office's files of lives, that each claim could be on."""

import glob
from collections.abc import Sequence

import duckdb
import pyarrow as pa

from quadrennium.expectations.contract import FileInEffect

_OF_FILE = """
select *, {first} as _first_year, {last} as _last_year, {is_census} as _is_census
from read_parquet(?, hive_partitioning = false) semi join claims using (policy_id)
"""
# Our own names start with an underscore, as a user's factor cannot.
# Of its policy's rows, a claim keeps those that fit it best, by each test in turn. A claim on the second life does
# not take a policy's only life for want of a number.
_BEST = """
with _lives as ({files} union all by name select null::date as entry_date, null::date as exit_date where false),
pairs as (
    select claims as claim, _lives as life,
        count(distinct (_lives.sex, _lives.date_of_birth)) over (partition by claims._claim) as lives_on_policy
    from claims inner join _lives using (policy_id)
    where claims.life is null or _lives.life in (claims.life, 'unknown')
)
select claim._claim, unnest(life)
from pairs
where claim.life is distinct from '2' or life.life = '2' or lives_on_policy > 1
    or claim.date_of_birth = life.date_of_birth
qualify rank() over (
    partition by claim._claim
    order by
        claim.portfolio <> life.portfolio,
        not claim.child and claim.date_of_birth <> life.date_of_birth,
        not claim.child and claim.sex <> life.sex,
        claim.commencement_date <> life.commencement_date,
        claim.benefit_type <> life.benefit_type,
        life.benefit_type = case claim.cause when 'death' then 'stand_alone' when 'unknown' then '' else 'life' end,
        life.left_out_as is not null,
        greatest(life._first_year - year(claim._day), year(claim._day) - life._last_year, 0),
        life._is_census,
        life._first_year,
        greatest(life.entry_date - claim._day, claim._day - life.exit_date, 0),
        coalesce(claim.sum_assured, claim.claim_amount) is distinct from life.sum_assured,
        -- A child's cover is the policy's, whichever parent claims.
        if(claim.child, (life.source_row, life.shares_row), null)
) = 1
order by claim._claim, life.source_row, life.shares_row
"""


def best_matches(database: duckdb.DuckDBPyConnection, claims: pa.Table, lives: Sequence[FileInEffect]) -> pa.Table:
    """The lives' rows, each with the `_claim` that it fits. `_day` is that of diagnosis, or as near as is known."""
    files = " union all by name ".join(
        _OF_FILE.format(first=min(file.years), last=max(file.years), is_census=file.kind == "inforce") for file in lives
    )
    with database.cursor() as connection:
        connection.register("claims", claims)
        # DuckDB would take an unescaped path for a pattern.
        paths = [glob.escape(str(file.parquet.resolve())) for file in lives]
        return connection.sql(_BEST.format(files=files), params=paths).to_arrow_table().combine_chunks()
