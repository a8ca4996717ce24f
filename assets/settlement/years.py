"""Lists the years of lives that are carried to settlement, with the file that keeps each."""

from collections.abc import Iterator
from datetime import date
from pathlib import Path
from typing import Any

from quadrennium.assets.dbt.lives import view_statements
from quadrennium.assets.resources.database import Connection
from quadrennium.assets.settlement.lives import CarriedYears, ExposedYear, PriorYears
from quadrennium.assets.workspace.layout import Workspace
from quadrennium.assets.workspace.snapshot import Snapshot, code_version
from quadrennium.assets.workspace.storage import digest
from quadrennium.models.settlement.off_rates import OffRates
from quadrennium.models.settlement.window import Window


def office_folder(workspace: Workspace, office: str) -> Path:
    return workspace.build / "settlement" / digest(office)


class YearsToCarry:
    def __init__(self, files: Snapshot, database: Connection, views_version: str) -> None:
        """`views_version` stands for the SQL of the views of lives, which DuckDB words differently in each run."""
        self._files, self._sql, self._views_version = files, database.execute, views_version
        self.views = view_statements(database)

    def by_window(self, office: str) -> list[tuple[str, Window, list[CarriedYears]]]:
        """For each window that reaches into the investigation's years: its portfolio, its days in them, its years."""
        first_year, last_year = self._files.coverage.investigation_years
        query = """
            select portfolio, window_first_year,
                greatest(window_first_day, ?) as opens, least(window_last_day, ?) as closes
            from warehouse.marts.windows where office = ? and opens <= closes order by all
        """
        found = self._sql(query, [date(first_year, 1, 1), date(last_year, 12, 31), office]).fetchall()
        return [
            (portfolio, Window(opens, closes), list(self._exposure(office, portfolio, first, closes.year)))
            for portfolio, first, opens, closes in found
        ]

    def _exposure(self, office: str, portfolio: str, first: int, last: int) -> Iterator[CarriedYears]:
        def off_rates(mart: str, years: str) -> dict[int, float]:
            query = f"select year, off_rate from warehouse.marts.{mart} where office = ? and portfolio = ? and {years}"
            return dict(self._sql(f"{query} order by year", [office, portfolio]).fetchall())

        prior = off_rates("prior_off_rates", f"window_first_year = {first}")
        lapses = off_rates("new_business_off_rates", f"year >= {first}")
        query = "select item from intake.complete_years as item where office = ? and year between ? and ? order by year"
        for (row,) in self._sql(query, [office, first, last]).fetchall():
            partition = row | {"portfolios": [portfolio]}
            yield ExposedYear(partition, self._file_of_lives(partition, "year"), lapses.get(partition["year"], 0.0))
            if partition["year"] == first:
                scaling = OffRates(prior, partition["observed_from"]) if prior else None
                yield PriorYears(partition, self._file_of_lives(partition, "prior"), scaling)

    def _file_of_lives(self, partition: dict[str, Any], kind: str) -> Path:
        """Named after all that the lives are made from. A file's position in the views is none of that."""
        coverage = self._files.coverage
        wanted = partition["office"], partition["year"]
        [year] = [key for key in coverage.portfolios if (key.office, key.year) == wanted]
        key = digest(
            code_version(),
            self._views_version,
            [coverage.content(file) for file in year.lives],
            {name: value for name, value in partition.items() if not name.endswith("_file")},
        )
        return office_folder(self._files.workspace, year.office) / "lives" / f"{kind}_{key}.parquet"
