"""The standard tables held against the business: levels that it lacks, and what a reader should know of the fit."""

from collections.abc import Iterator, Mapping

from duckdb import DuckDBPyRelation

from quadrennium.assets.resources.database import identifier
from quadrennium.assets.statistics.standard_tables import StandardTables
from quadrennium.assets.workspace.layout import SETTINGS_FILE
from quadrennium.assets.workspace.table_settings import TableSettings
from quadrennium.dbt_project.dictionary import OWN_PREFIX
from quadrennium.models.analysis import Note
from quadrennium.models.errors import QuadError
from quadrennium.models.glm.cells import suggest
from quadrennium.models.tables import forces
from quadrennium.models.vocabulary import ALL, GROUP, UNKNOWN

# Shares of the expected claims.
_NOTICEABLE, _LARGE = 0.01, 0.05


def column_of(factor: str, own_factors: tuple[str, ...]) -> str:
    """Of the marts `segments` and `stored_segments`."""
    return identifier(OWN_PREFIX * (factor in own_factors) + factor)


def refuse_unknown_levels(
    tables: Mapping[str, TableSettings], segments: DuckDBPyRelation, own_factors: tuple[str, ...]
) -> None:
    """The settings have checked the levels that are known in advance. `tables` are by heading."""
    for heading, table in tables.items():
        for factor in (name for name in table.factors if name in ("office", "portfolio", *own_factors)):
            levels = sorted(level for (level,) in segments.select(column_of(factor, own_factors)).distinct().fetchall())
            for level in table.factors[factor]:
                if levels and level not in levels:
                    raise QuadError(
                        f"{SETTINGS_FILE}: [{heading}] factors: no business has the level {level!r} of {factor}. "
                        f"Correct it or remove it. {suggest(level, levels[:1000])}"
                    )


def table_notes(tables: StandardTables, exposure: DuckDBPyRelation) -> Iterator[Note]:
    """`exposure` has life-years by group, age and duration."""
    cells = exposure.aggregate(f"{', '.join(GROUP)}, age, duration, sum(life_years) as life_years").order("all").df()
    for name, table in tables.by_name.items():
        rates = table.rates[ALL]
        expected = cells["life_years"] * rates(cells)
        if not expected.sum() > 0:
            continue
        if share := expected[rates.is_outside(cells)].sum() / expected.sum():
            message = (
                f"{share:.1%} of the expected claims are at ages outside those of {name}, and take the nearest age's "
                "rate. A/E against it is too heavy at older ages, and too light at younger ones."
            )
            yield Note("results", message, seriousness="medium" if share > _LARGE else "low")
        as_given = cells.assign(rate=table.census_rates[ALL](cells))
        gap = (cells["life_years"] * forces(as_given)).sum() / expected.sum() - 1
        if not table.is_stated and gap > _NOTICEABLE:
            message = (
                f"Nothing says whether the rates of {name} are q or μ, so they are applied as they stand. If they are "
                f'q, its settled and diagnosed A/E are {gap:.1%} too high. Give it rates_are = "q" or "mu".'
            )
            yield Note("table", message, seriousness="high" if rates is tables.basis else "medium")


def unknown_level_notes(table: TableSettings, by_factor: DuckDBPyRelation) -> Iterator[Note]:
    """`by_factor` is the mart `experience_by_factor`."""
    share = f"sum(life_years) filter (level = '{UNKNOWN}') / sum(life_years) as share"
    for factor, unknown in by_factor.aggregate(f"factor, {share}").filter("share > 0").order("all").fetchall():
        if factor in table.factors and UNKNOWN not in table.factors[factor]:
            message = (
                f"The basis varies by `{factor}`. That is unknown for {unknown:.1%} of the exposure, which takes 1."
            )
            yield Note("table", message, seriousness="medium" if unknown > _LARGE else "low")
