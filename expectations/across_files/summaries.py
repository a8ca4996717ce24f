"""One office's files, summarised into the temporary tables that the rules query."""

import glob
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

import duckdb

from quadrennium.expectations.across_files.observations import Chance
from quadrennium.expectations.across_files.settings import CrossChecks
from quadrennium.expectations.contract import ASSUMED_WITHIN_DAYS, IDENTITY, FileInEffect, parquet_schema, stored_name
from quadrennium.expectations.scratch import are_small
from quadrennium.expectations.settings import UNPAID
from quadrennium.models.vocabulary import CATEGORIES, KINDS

LIFE = ", ".join(IDENTITY)
# The day on which a life in a `policies` file leaves, whichever of its rows this is.
LEAVES_ON = "if(is_continued, final_exit_date, exit_date)"
# The categories that a file may lack.
OPTIONAL = tuple(name for name in CATEGORIES if name not in IDENTITY)
_STANDARD = sorted({name for kind in KINDS for name in parquet_schema(kind)})
# The user's own factors go in a list, since their names could clash with those in a query. `read` fills it in.
_OWN_LEVELS = "[/* own factors */]"
# Files of one kind. Each row has its file's number, and the last year for which that file is in effect.
FILES = f"""(
    select columns(lambda name: name in {_STANDARD}), {_OWN_LEVELS}::varchar[] as own_levels,
        $numbers[file_index::integer + 1] as file, $last_years[file_index::integer + 1] as last_year
    from read_parquet($paths, hive_partitioning = false)
    where left_out_as is null
)"""

# A crude claim rate, within about a third of AC04's ultimate non-smoker rates. It only has to catch gross errors.
RATE_AT_45, RATE_SLOPE, RATE_AGES = 0.0026, 0.085, (20, 70)
# Deaths go on rising with age. They are only ever compared with the same office's other years.
OLDEST_LIFE_AGE = 100
# Newly underwritten lives claim less, and most of their claims are not yet settled.
NEW_BUSINESS_WEIGHT = 0.4

_TABLES = f"""
create temp table file_years (file integer, kind varchar, year integer);
create temp table whole_years (year integer);
create temp table claims (
    file integer, source_row integer, year integer, portfolio varchar, policy_id varchar, sex varchar,
    date_of_birth date, commencement_date date, benefit_type varchar, sum_assured double, cause varchar,
    diagnosis_date date, notification_date date, admission_date date, settlement_date date, claim_amount double,
    in_use boolean, is_open boolean, is_observed boolean, is_paid_in_full boolean, rated boolean,
    rating_unknown boolean, loading double,
    original_sum_assured double, {", ".join(f"{name} varchar" for name in OPTIONAL)}, own_levels varchar[]
);
create temp table cells (
    file integer, kind varchar, year integer, portfolio varchar, rated boolean,
    {", ".join(f"{name} varchar" for name in CATEGORIES)},
    cohort integer, lives bigint, offs bigint, amounts bigint, log_amounts double, yardstick double,
    flat_yardstick double
)
"""

_CLAIMS = f"""
insert into claims
select file, source_row, year, coalesce(portfolio, '') as portfolio, policy_id, {LIFE}, sum_assured, cause,
    diagnosis_date, notification_date, admission_date, settlement_date, claim_amount,
    not (rated or child or partial or status in {UNPAID}) as in_use,
    not (rated or child or partial) and status = 'pending' as is_open,
    coalesce(settlement_date between $first_day and $last_day, true) as is_observed,
    not (child or partial or status in {UNPAID}) as is_paid_in_full, rated, rating_unknown, loading,
    original_sum_assured, {", ".join(OPTIONAL)}, own_levels
from {FILES} semi join file_years using (file, year)
"""

# `lives` are in force on 1 January, and `offs` are those of a policies file that leave in the year. `yardstick` is a
# year's claims: on a census as it stands, or on a policies file's actual exposure in the days observed.
# `flat_yardstick` makes no allowance for new business.
_CELLS = f"""
insert into cells
select file, kind, year, coalesce(portfolio, '') as portfolio, rated, {", ".join(CATEGORIES)},
    year(commencement_date) as cohort,
    count(*) filter (in_force) as lives,
    count(*) filter (in_force and leaves) as offs,
    count(*) filter (in_force and sum_assured > 0) as amounts,
    sum(case when in_force and sum_assured > 0 then ln(sum_assured) end) as log_amounts,
    sum(claims * if(is_new, {NEW_BUSINESS_WEIGHT}::double, 1)) as yardstick,
    sum(claims) as flat_yardstick
from (
    select *, (new_year - date_of_birth) / 365.25 as age,
        if(benefit_type = 'life', {OLDEST_LIFE_AGE}, {RATE_AGES[1]}) as oldest,
        life_years * {RATE_AT_45} * exp({RATE_SLOPE} * (least(greatest(age, {RATE_AGES[0]}), oldest) - 45)) as claims
    from ({{rows}})
)
group by all
"""
_ROWS = {
    "inforce": f"""
        select *, 'inforce' as kind, last_year as year, make_date(year, 1, 1) as new_year, true as in_force,
            false as leaves, 1::double as life_years, commencement_date >= make_date(year - 1, 1, 1) as is_new
        from {FILES}
    """,
    "policies": f"""
        select *, make_date(year, 1, 1) as new_year,
            greatest(entry_date, new_year, $first_day) as first_day,
            least(exit_date, make_date(year, 12, 31), $last_day) as last_day,
            entry_date <= new_year and coalesce(exit_date >= new_year, true) as in_force,
            {LEAVES_ON} <= make_date(year, 12, 31) as leaves,
            greatest(last_day - first_day + 1, 0) / 365 as life_years,
            last_day - commencement_date < 548 as is_new
        from {FILES} inner join file_years using (file)
    """,
}

_WHOLE_YEARS = """
insert into whole_years
select distinct year from file_years where make_date(year, 1, 1) >= $first_day and make_date(year, 12, 31) <= $last_day
"""


@dataclass(frozen=True)
class OfficeTables:
    """`file` in the tables is a position in `files`."""

    con: duckdb.DuckDBPyConnection
    files: Sequence[FileInEffect]
    settings: CrossChecks
    # The first and the last day that count.
    observed: tuple[date, date]
    has_delay: bool
    own_factors: tuple[str, ...]

    @property
    def chance(self) -> Chance:
        return Chance(self.settings.standard_errors)

    def levels(self, table: str) -> dict[str, str]:
        """The SQL for each factor that a file may lack, in a row of `FILES` or of `claims`."""
        own = {name: f"{table}.own_levels[{place}]" for place, name in enumerate(self.own_factors, 1)}
        return {name: f"{table}.{name}" for name in OPTIONAL} | own

    def same_dates(self, one: str, other: str) -> tuple[str, str]:
        """SQL for whether two tables' rows have the same commencement, and the same birth, as nearly as is known."""
        if not any(file.assumes_dates for file in self.files):
            return (
                f"{one}.commencement_date = {other}.commencement_date",
                f"{one}.date_of_birth = {other}.date_of_birth",
            )
        return (
            f"last_day({one}.commencement_date) = last_day({other}.commencement_date)",
            f"abs({one}.date_of_birth - {other}.date_of_birth) <= {ASSUMED_WITHIN_DAYS['date_of_birth']}",
        )

    def numbered(self, kind: str) -> dict[int, FileInEffect]:
        return {number: file for number, file in enumerate(self.files) if file.kind == kind}

    def rows(self, query: str, **parameters: Any) -> list[tuple[Any, ...]]:
        return self.con.execute(query, parameters).fetchall()

    def read(self, numbers: Collection[int], query: str, /, **parameters: Any) -> list[tuple[Any, ...]]:
        """Runs a query in which `FILES` stands for these files. It must not group rows of different files.

        Small files are read together, since planning takes longer than reading, and large ones singly, to bound memory.
        """
        together = numbers and are_small(self.files[number].parquet for number in numbers)
        query = query.replace(_OWN_LEVELS, "[" + ", ".join(f'"{stored_name(name)}"' for name in self.own_factors) + "]")
        rows = []
        for batch in [list(numbers)] if together else [[number] for number in numbers]:
            # DuckDB would take an unescaped path for a pattern.
            paths = [glob.escape(str(self.files[number].parquet)) for number in batch]
            last_years = [max(self.files[number].years) for number in batch]
            rows += self.rows(query, numbers=batch, paths=paths, last_years=last_years, **parameters)
        return rows

    def summarise(self) -> None:
        self.con.execute(_TABLES)
        first_day, last_day = self.observed
        held = [(number, file.kind, year) for number, file in enumerate(self.files) for year in file.years]
        files, kinds, years = ([row[column] for row in held] for column in range(3))
        self.con.execute("insert into file_years select unnest(?), unnest(?), unnest(?)", [files, kinds, years])
        days = {"first_day": first_day, "last_day": last_day}
        self.read(self.numbered("claims"), _CLAIMS, **days)
        self.read(self.numbered("inforce"), _CELLS.format(rows=_ROWS["inforce"]))
        self.read(self.numbered("policies"), _CELLS.format(rows=_ROWS["policies"]), **days)
        self.rows(_WHOLE_YEARS, **days)
