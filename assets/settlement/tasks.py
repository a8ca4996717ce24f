"""Works out what there is to carry to settlement for each office, as tasks for the workers."""

import math
from pathlib import Path

import pandas as pd

from quadrennium.assets.resources.database import Connection
from quadrennium.assets.settlement.worker import SettlementTask
from quadrennium.assets.settlement.years import YearsToCarry, office_folder
from quadrennium.assets.statistics.standard_tables import StandardTables
from quadrennium.assets.workspace.layout import Workspace
from quadrennium.assets.workspace.snapshot import Snapshot
from quadrennium.assets.workspace.storage import remove
from quadrennium.models.delay.model import DelayModel
from quadrennium.models.settlement.expected import SettlementBasis
from quadrennium.models.settlement.weighting import Weighting
from quadrennium.models.tables import group_codes
from quadrennium.models.vocabulary import LONGEST_GIVEN_SELECT_PERIOD


def result_folders(workspace: Workspace, office: str) -> list[Path]:
    return sorted(office_folder(workspace, office).glob("results/*"))


def clear(workspace: Workspace, office: str, tasks: list[SettlementTask]) -> None:
    """Remove an office's earlier results, and the files of lives that its tasks will not read."""
    folder = office_folder(workspace, office)
    wanted = {exposure.file for task in tasks for exposure in task.exposure}
    for path in (folder / "results", *set(folder.glob("lives/*")) - wanted) if wanted else (folder,):
        remove(path)


class SettlementTasks:
    def __init__(
        self,
        files: Snapshot,
        database: Connection,
        years: YearsToCarry,
        standard: StandardTables,
        delay: DelayModel,
        memory_gb: float,
    ) -> None:
        self._files, self._sql, self._years, self._memory_gb = files, database.execute, years, memory_gb
        settings, age_basis = files.settings, files.settings.investigation.age_basis
        by_table, bandings = standard.by_name.items(), settings.bands.bandings()
        self._tables = {(name, cause): rates for name, table in by_table for cause, rates in table.rates.items()}
        self._factors = {name: table.factors for name, table in by_table}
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
        windows = self._years.by_window(office)
        dated_share = self._sql(
            "select year, avg((diagnosis_date is not null)::integer) from intermediate.int_settled_claims "
            "where office = ? group by year",
            [office],
        ).fetchall()
        tasks: list[SettlementTask] = []
        for portfolio, window, exposure in windows:
            count, segments = min(math.ceil(parts / len(windows)), len(exposure)), self._segments(office, portfolio)
            weightings = self._weightings(office, segments)
            for index in range(count):
                task = SettlementTask(
                    office=office,
                    portfolio=portfolio,
                    window=window,
                    exposure=exposure[index::count],
                    views=self._years.views,
                    segments=segments,
                    basis=self._basis,
                    tables=self._tables,
                    basis_name=self._files.settings.table.title,
                    weightings=weightings,
                    dated_share=dict(dated_share),
                    folder=office_folder(self._files.workspace, office) / "results" / f"{len(tasks):05}",
                    memory_gb=self._memory_gb,
                )
                tasks.append(task)
        return tasks

    def _segments(self, office: str, portfolio: str) -> pd.Series:
        query = "from intermediate.int_segments_of_lives where office = ? and portfolio = ? order by segment_id"
        segments = self._sql(query, [office, portfolio]).df()
        return pd.Series(group_codes(segments), index=segments["segment_id"])

    def _weightings(self, office: str, segments: pd.Series) -> dict[str, Weighting]:
        if not any(self._factors.values()):
            return {}
        found = self._sql("from intermediate.int_carried_factors where office = ?", [office]).df()
        return {
            str(name): Weighting(
                self._factors[str(name)], rows.set_index("segment_id")["multiple"][segments.index].to_numpy()
            )
            for name, rows in found.groupby("table_name")
        }
