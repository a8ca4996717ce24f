"""Keeps the lives that are carried to settlement as Parquet files, since they do not depend on the delay."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import duckdb

from quadrennium.assets.dbt.lives import reading_lives
from quadrennium.assets.resources.database import Connection, literal
from quadrennium.assets.workspace.storage import replacing
from quadrennium.models.settlement.off_rates import OffRates

# A life that is in both censuses becomes one row of constant weight, which is a quarter of the work to carry.
_MERGED = "select * exclude ({weights}), sum(columns({names})) from ({lives}) group by all"
_WEIGHTS = ["level", "slope", "amount_level", "amount_slope"]


@dataclass(frozen=True)
class ExposedYear:
    """One year of a portfolio's window."""

    # A row of `complete_years`, narrowed to the portfolio: what the dbt views of lives read.
    partition: dict[str, Any]
    file: Path
    # The yearly rate at which new business lapses before any census sees it.
    lapse_rate: float


@dataclass(frozen=True)
class PriorYears:
    """All the years before a portfolio's window. They have no off rates if the file lists earlier exits."""

    partition: dict[str, Any]
    file: Path
    off_rates: OffRates | None


CarriedYears = ExposedYear | PriorYears


def _write(connection: Connection, exposure: CarriedYears, source: str) -> None:
    lives = f"""
        select * exclude (is_prior, office, year, portfolio) from ({source})
        where is_prior = {isinstance(exposure, PriorYears)}
    """
    merged = _MERGED.format(lives=lives, weights=", ".join(_WEIGHTS), names=_WEIGHTS)
    with replacing(exposure.file) as scratch:
        try:
            connection.execute(f"copy ({merged}) to {literal(scratch)} (format parquet)")
        except duckdb.OutOfMemoryException:
            # Merging needs some tens of megabytes even when it spills. The rows as they stand give the same results.
            connection.execute(f"copy ({lives}) to {literal(scratch)} (format parquet, row_group_size 16384)")


def write_missing_lives(
    exposure: Sequence[CarriedYears], views: list[str], memory_gb: float, *, together: bool = False
) -> None:
    """Few lives are read `together`, as planning a query takes longer than running it. Else give one portfolio."""
    missing = [part for part in exposure if not part.file.exists()]
    if not missing:
        return
    years = {
        "complete_years": [part.partition for part in missing if isinstance(part, ExposedYear)],
        "opening_years": [part.partition for part in missing if isinstance(part, PriorYears)],
    }
    with reading_lives(views, years, missing[0].file.parent, memory_gb) as connection:
        if together:
            connection.execute("create temp table lives as from intermediate.int_carried_lives")
        for part in missing:
            office, year, [portfolio] = (part.partition[key] for key in ("office", "year", "portfolios"))
            if together:
                place = f"office = {literal(office)} and year = {year} and portfolio = {literal(portfolio)}"
                _write(connection, part, f"from lives where {place}")
            else:
                connection.execute("set variable office_years = [(?, ?)]", [office, year])
                _write(connection, part, "from intermediate.int_carried_lives")
