"""Sets two warehouses against each other: whether they are the same, and if not, what moved and why."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from quadrennium.assets.reports.words import listed
from quadrennium.assets.resources.database import Connection, connect, identifier, literal
from quadrennium.assets.resources.warehouse import attach
from quadrennium.models.results.bases import BASES
from quadrennium.models.vocabulary import KINDS

# Sums in parallel differ in their last digits, and an optimiser magnifies that.
_RELATIVE, _ABSOLUTE = 1e-5, 1e-7


@contextmanager
def side_by_side(old: Path, new: Path, spill: Path | None = None) -> Iterator[Connection]:
    with connect(spill=spill) as connection:
        attach(connection, old, "earlier")
        attach(connection, new, "later")
        yield connection


def _columns(connection: Connection, database: str) -> dict[str, dict[str, str]]:
    """By mart. The user's own have `local.` before their names."""
    tables: dict[str, dict[str, str]] = {}
    found = connection.execute(
        "select if(schema_name = 'local', 'local.', '') || table_name, column_name, data_type from duckdb_columns() "
        "where database_name = ? and schema_name in ('marts', 'local') order by 1, column_index",
        [database],
    )
    for table, column, kind in found.fetchall():
        tables.setdefault(table, {})[column] = kind
    return tables


def differing_marts(connection: Connection, ignoring: Collection[str] = ()) -> dict[str, int]:
    """The number of rows that differ in each mart of the earlier warehouse. `ignoring` names marts and columns."""
    later, found = _columns(connection, "later"), {}
    for table, all_columns in _columns(connection, "earlier").items():
        columns = {
            name: kind for name, kind in all_columns.items() if name not in ("build_key", "code_version", *ignoring)
        }
        if table in ignoring:
            continue
        if not columns.keys() <= later.get(table, {}).keys():
            found[table] = -1
            continue
        keys = [identifier(name) for name, kind in columns.items() if kind != "DOUBLE"]
        numbers = [identifier(name) for name, kind in columns.items() if kind == "DOUBLE"]
        sums = "".join(f", sum({name}) as {name}" for name in numbers)
        totals = f"select hash({', '.join(['0', *keys])}) as _key, count(*) as _rows{sums}"
        relation = f"{'local' if table.startswith('local.') else 'marts'}.{identifier(table.removeprefix('local.'))}"
        apart = "".join(
            f" or (a.{name} is distinct from b.{name} and "
            f"not coalesce(abs(a.{name} - b.{name}) <= {_ABSOLUTE} + {_RELATIVE} * abs(a.{name}), false))"
            for name in numbers
        )
        query = f"""
            select count(*) from ({totals} from earlier.{relation} group by 1) a
            full join ({totals} from later.{relation} group by 1) b using (_key)
            where a._rows is distinct from b._rows{apart}
        """
        if count := connection.execute(query).fetchall()[0][0]:
            found[table] = count
    return found


def _changes(query: str, keys: str) -> str:
    """Rows of `query`, which has `keys` and `value`, whose value is not the same on the two sides."""
    earlier, later = (query.format(side=side) for side in ("earlier", "later"))
    return f"""
        select {keys}, a.value as "old", b.value as "new" from ({earlier}) a full join ({later}) b using ({keys})
        where a.value is distinct from b.value order by all
    """


SUBMISSIONS = _changes(
    """select office, kind, year, string_agg(submission_id, ', ' order by submission_id) as value
    from {side}.marts.submissions where status = 'accepted' group by all""",
    "office, kind, year",
)
SETTINGS = _changes(
    # A later version may add settings, which have not changed while they are unset.
    """select setting, value from {side}.marts.settings
    where value not in ('null', 'false', '[]', '{{}}')
        or setting in (select setting from earlier.marts.settings intersect select setting from later.marts.settings)
    union all select 'code version', code_version from {side}.marts.investigation""",
    "setting",
)


class ChangedYears(NamedTuple):
    """Those that have exposure on one side only."""

    dropped: list[int]
    added: list[int]


def years_that_changed(connection: Connection) -> ChangedYears:
    query = "select distinct year from {}.marts.exposure_by_age where in_investigation"
    old, new = (
        {year for (year,) in connection.execute(query.format(side)).fetchall()} for side in ("earlier", "later")
    )
    return ChangedYears(sorted(old - new), sorted(new - old))


def _by_office_and_year(side: str) -> str:
    measures = ", ".join(f"sum({name}) as {name}" for _, *sides in BASES.values() for name in sides)
    return f"""
        select * from (
            select office, year, sum(life_years) as life_years from {side}.marts.exposure_by_age
            where in_investigation group by all
        ) full join (
            select office, year, count(*) as claims from {side}.marts.claims where in_investigation group by all
        ) using (office, year)
        full join (
            select office, year, {measures} from {side}.marts.experience_by_band group by all
        ) using (office, year)
    """


def _by_office(side: str) -> str:
    return f"select office, sum(columns(* exclude (office, year))) from ({_by_office_and_year(side)}) group by office"


def offices_that_changed(connection: Connection, years: ChangedYears) -> list[str]:
    """Those with other files in effect, or other settings under their names. A new year's files are no change."""
    new_files = {(kind, year) for year in years.added for kind in KINDS} | {("inforce", y + 1) for y in years.added}
    files = connection.execute(SUBMISSIONS).fetchall()
    changed = {office for office, kind, year, old, _ in files if old is not None or (kind, year) not in new_files}
    settings = [row[0] for row in connection.execute(SETTINGS).fetchall()]
    everyone = connection.execute(
        "select office from earlier.marts.submissions union select office from later.marts.submissions"
    )
    changed |= {name for (name,) in everyone.fetchall() if any(key.startswith(f"offices.{name}.") for key in settings)}
    return sorted(changed)


def steps(changed: list[str], years: ChangedYears) -> str:
    """The pool as it was, less the years dropped, with the offices replaced in turn, and then with the years added."""

    def without(some: list[int]) -> str:
        return f"year not in ({', '.join(map(str, [0, *some]))})"

    def replacing(offices: str) -> tuple[str, str]:
        return f"{without(years.dropped)} and not {offices}", f"{without(years.added)} and {offices}"

    # Which of the earlier rows and of the later ones make up the pool, by step.
    pools = {"before": ("true", "false")}
    if years.dropped:
        pools[f"after dropping {listed(map(str, years.dropped))}"] = replacing("false")
    for count, name in enumerate(changed, 1):
        pools[f"after {name}'s own changes"] = replacing(f"(office in ({', '.join(map(literal, changed[:count]))}))")
    pools["after the effect on the other offices"] = replacing("true")
    if years.added:
        pools[f"after adding {listed(map(str, years.added))}"] = ("false", "true")
    parts = [
        f"""
            select {position} as position, {literal(title)} as step, *
            from (
                from earlier_offices where {earlier} union all from later_offices where {later}
                union all by name select null as office
            )
        """
        for position, (title, (earlier, later)) in enumerate(pools.items())
    ]
    ratios = ", ".join(
        f"sum({actual}) / nullif(sum({expected}), 0) as {name}" for name, (_, actual, expected) in BASES.items()
    )
    return f"""
        with earlier_offices as materialized ({_by_office_and_year("earlier")}),
            later_offices as materialized ({_by_office_and_year("later")})
        select step, sum(life_years) as life_years, sum(claims) as claims, {ratios}
        from ({" union all ".join(parts)}) group by position, step order by position
    """


def office_movements() -> str:
    ratios = ", ".join(
        f"b.{actual} / nullif(b.{expected}, 0) - a.{actual} / nullif(a.{expected}, 0) as {name}"
        for name, (_, actual, expected) in BASES.items()
    )
    return f"""
        select office, coalesce(b.life_years, 0) - coalesce(a.life_years, 0) as life_years,
            coalesce(b.claims, 0) - coalesce(a.claims, 0) as claims, {ratios}
        from ({_by_office("earlier")}) a full join ({_by_office("later")}) b using (office) order by office
    """


MEDIAN_DELAY = "select " + ", ".join(
    f"(select max(median_days) from {side}.marts.delay_fits where in_use and subset = 'all')"
    for side in ("earlier", "later")
)
_ULTIMATE = """
    (select benefit_type, sex, smoker, age, arg_max(mu, duration) as mu, bool_or(extrapolated) as extrapolated
    from {side}.marts.rates where cause = 'all' and age % 10 = 0 group by all)
"""
RATES = f"""
    select benefit_type, sex, smoker, age, a.mu as "old", b.mu as "new", b.mu / a.mu - 1 as change
    from {_ULTIMATE.format(side="earlier")} a full join {_ULTIMATE.format(side="later")} b
    using (benefit_type, sex, smoker, age)
    where not coalesce(b.extrapolated, a.extrapolated) order by all
"""
