"""Works out what there is to carry to settlement for each office, as tasks for the workers."""

import math
from collections.abc import Iterator
from datetime import date
from pathlib import Path
from typing import Any

import pandas as pd

from quadrennium.assets.dbt.lives import view_statements
from quadrennium.assets.resources.database import Connection
from quadrennium.assets.settlement.lives import CarriedYears, ExposedYear, PriorYears
from quadrennium.assets.settlement.worker import SettlementTask
from quadrennium.assets.statistics.standard_tables import StandardTables
from quadrennium.assets.workspace.layout import Workspace
from quadrennium.assets.workspace.snapshot import Snapshot, code_version
from quadrennium.assets.workspace.storage import digest, remove
from quadrennium.models.delay.model import DelayModel
from quadrennium.models.settlement.expected import SettlementBasis
from quadrennium.models.settlement.off_rates import OffRates
from quadrennium.models.settlement.weighting import Weighting
from quadrennium.models.settlement.window import Window
from quadrennium.models.tables import group_codes
from quadrennium.models.vocabulary import LONGEST_GIVEN_SELECT_PERIOD


def _folder(workspace: Workspace, office: str) -> Path:
    return workspace.build / "settlement" / digest(office)


def result_folders(workspace: Workspace, office: str) -> list[Path]:
    return sorted(_folder(workspace, office).glob("results/*"))


def clear(workspace: Workspace, office: str, tasks: list[SettlementTask]) -> None:
    """Remove an office's earlier results, and the files of lives that its tasks will not read."""
    folder = _folder(workspace, office)
    wanted = {exposure.file for task in tasks for exposure in task.exposure}
    for path in (folder / "results", *set(folder.glob("lives/*")) - wanted) if wanted else (folder,):
        remove(path)


class SettlementTasks:
    def __init__(
        self, files: Snapshot, database: Connection, delay: DelayModel, views_version: str, memory_gb: float
    ) -> None:
        """`views_version` stands for the SQL of the views of lives, which DuckDB words differently in each run."""
        self._files, self._sql, self._views_version, self._memory_gb = files, database.execute, views_version, memory_gb
        settings, age_basis = files.settings, files.settings.investigation.age_basis
        standard = StandardTables(settings.table, settings.other_tables, age_basis, files.user_files, settings.bands)
        by_table, bandings = standard.by_name.items(), settings.bands.bandings()
        self._tables = {(name, cause): rates for name, table in by_table for cause, rates in table.rates.items()}
        self._factors = {name: table.factors for name, table in by_table}
        self._views = view_statements(database)
        self._basis = SettlementBasis(
            age_basis=age_basis,
            first_year=files.coverage.investigation_years[0],
            rates=standard.basis,
            delay=delay,
            age_bands=bandings["age_band"],
            duration_bands=bandings["duration_band"],
            longest_duration=max(
                LONGEST_GIVEN_SELECT_PERIOD,
                *(top + 1 for top in bandings["duration_band"].tops),
                *(rates.ultimate for rates in self._tables.values()),
            ),
        )

    def of(self, office: str, parts: int) -> list[SettlementTask]:
        """About so many tasks, and at least one for each window that reaches into the investigation's years."""
        windows = list(self._windows(office))
        dated_share = self._sql(
            "select year, avg((diagnosis_date is not null)::integer) from intermediate.int_settled_claims "
            "where office = ? group by year",
            [office],
        ).fetchall()
        tasks: list[SettlementTask] = []
        for portfolio, first_year, window in windows:
            exposure = list(self._exposure(office, portfolio, first_year, window.last_day.year))
            count, segments = min(math.ceil(parts / len(windows)), len(exposure)), self._segments(office, portfolio)
            weightings = self._weightings(office, segments)
            for index in range(count):
                task = SettlementTask(
                    office=office,
                    portfolio=portfolio,
                    window=window,
                    exposure=exposure[index::count],
                    views=self._views,
                    segments=segments,
                    basis=self._basis,
                    tables=self._tables,
                    basis_name=self._files.settings.table.title,
                    weightings=weightings,
                    dated_share=dict(dated_share),
                    folder=_folder(self._files.workspace, office) / "results" / f"{len(tasks):05}",
                    memory_gb=self._memory_gb,
                )
                tasks.append(task)
        return tasks

    def _windows(self, office: str) -> Iterator[tuple[str, int, Window]]:
        """Each window's portfolio and first year, with its days in the investigation's years."""
        first_year, last_year = self._files.coverage.investigation_years
        query = """
            select portfolio, window_first_year,
                greatest(window_first_day, ?) as opens, least(window_last_day, ?) as closes
            from warehouse.marts.windows where office = ? and opens <= closes order by all
        """
        found = self._sql(query, [date(first_year, 1, 1), date(last_year, 12, 31), office]).fetchall()
        return ((portfolio, year, Window(opens, closes)) for portfolio, year, opens, closes in found)

    def _segments(self, office: str, portfolio: str) -> pd.Series:
        query = "from intermediate.int_segments_of_lives where office = ? and portfolio = ? order by segment_id"
        segments = self._sql(query, [office, portfolio]).df()
        return pd.Series(group_codes(segments), index=segments["segment_id"])

    def _weightings(self, office: str, segments: pd.Series) -> dict[str, Weighting]:
        found = self._sql("from intermediate.int_carried_factors where office = ?", [office]).df()
        return {
            str(name): Weighting(
                self._factors[str(name)], rows.set_index("segment_id")["multiple"][segments.index].to_numpy()
            )
            for name, rows in found.groupby("table_name")
        }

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
        return _folder(self._files.workspace, year.office) / "lives" / f"{kind}_{key}.parquet"
