"""Shares out the carrying of each office's expected claims to settlement, and shows dbt the results."""

import math
from collections import Counter
from collections.abc import Callable
from functools import partial
from itertools import chain

import dagster as dg

from quadrennium.assets.ahead import HEAD_STARTS, HeadStart
from quadrennium.assets.planning.declarations import reads
from quadrennium.assets.planning.graph import WHOLE, Partition
from quadrennium.assets.planning.step import Step
from quadrennium.assets.resources.build_database import Relation
from quadrennium.assets.resources.database import Connection, create_table, files_query
from quadrennium.assets.resources.open_workspace import OpenWorkspace
from quadrennium.assets.resources.workers import WORTH_SHARING
from quadrennium.assets.settlement.lives import write_missing_lives
from quadrennium.assets.settlement.tasks import SettlementTasks, clear, result_folders
from quadrennium.assets.settlement.worker import (
    OUTPUTS,
    SettlementTask,
    carry_to_settlement,
    load_compiler,
    scenarios_carried,
)
from quadrennium.assets.settlement.years import YearsToCarry
from quadrennium.assets.stage import stage
from quadrennium.assets.statistics.standard_tables import StandardTables
from quadrennium.assets.workspace.coverage import Coverage
from quadrennium.assets.workspace.snapshot import Snapshot
from quadrennium.assets.workspace.storage import digest
from quadrennium.models.delay.model import MODEL_MARTS, DelayModel

# An office is split by year if it has more than a worker's share of the rows, within these limits.
_FEWEST_ROWS, _MOST_ROWS = 500_000, 10_000_000
# The lives of offices with no more than so many rows are read together, so many tasks at a time.
_SMALL_OFFICE, _TOGETHER = 10_000, 30
_FITTERS = ["quadrennium.models.glm.analysis", "quadrennium.models.graduation.analysis"]
_SETTINGS = ["bands", "table", "other_tables", "investigation.age_basis"]
_BY_OFFICE = ["windows", "prior_off_rates", "int_segments_of_lives", "int_carried_factors", "int_settled_claims"]
_LIVES = ["int_exposed_lives", "int_prior_lives", "int_carried_lives"]
_DEPS = [
    *(*_LIVES, "complete_years", "opening_years", "file_years", "investigation_years"),
    *("new_business_off_rates", *MODEL_MARTS, *_BY_OFFICE),
]


def _rows_of_lives(coverage: Coverage, offices: list[Partition]) -> Counter[str]:
    rows: Counter[str] = Counter()
    for key in coverage.portfolios:
        if Partition(key.office) in offices:
            rows[key.office] += coverage.rows_of_lives(key)
    return rows


def _write_lives_together(tasks: list[SettlementTask]) -> None:
    for start in range(0, len(tasks), _TOGETHER):
        exposure = [part for task in tasks[start : start + _TOGETHER] for part in task.exposure]
        write_missing_lives(exposure, tasks[start].views, tasks[start].memory_gb, together=True)


def _show_to_sql(database: Connection, files: Snapshot, delay: DelayModel) -> None:
    offices = sorted({key.office for key in files.coverage.portfolios})
    folders = [folder for office in offices for folder in result_folders(files.workspace, office)]
    create_table(database, "carried.scenarios", {"scenario": "varchar"}, [(name,) for name in scenarios_carried(delay)])
    for name, schema in OUTPUTS.items():
        written = [file for results in folders if (file := results / f"{name}.parquet").exists()]
        query = files_query(written, {"office": "varchar"} | schema)
        database.execute(f"create or replace view carried.{name} as select * exclude (file) from ({query})")


def _years_to_carry(workspace: OpenWorkspace, database: Connection) -> YearsToCarry:
    views_version = digest([workspace.built.records[view][WHOLE].data_version for view in _LIVES])
    return YearsToCarry(workspace.examined, database, views_version)


def _standard_tables(files: Snapshot) -> Callable[[], StandardTables]:
    settings, age_basis = files.settings, files.settings.investigation.age_basis
    return partial(StandardTables, settings.table, settings.other_tables, age_basis, files.user_files, settings.bands)


def _before_the_delay(workspace: OpenWorkspace) -> Callable[[], StandardTables] | None:
    """While the delay is fitted, a worker gets ready: the standard tables, and what lives it has time for."""
    files, workers = workspace.examined, workspace.workers
    if not (workers.are_running and files.has_delay):
        return None
    years = _years_to_carry(workspace, workspace.connection.cursor())
    rows = _rows_of_lives(files.coverage, list(map(Partition, files.coverage.offices)))
    large = [office for office, count in rows.most_common() if count > _SMALL_OFFICE]

    def work() -> StandardTables:
        standard = workers.aside(_standard_tables(files))
        workers.aside(load_compiler)
        for part in (part for office in large for *_, parts in years.by_window(office) for part in parts):
            if "delay" in workspace.steps_done or not workers.are_running:
                break
            if not part.file.exists():
                workers.aside(write_missing_lives, [part], years.views, workers.memory_gb)
        return standard

    return work


HEAD_STARTS["settlement"] = HeadStart(_before_the_delay, beside=["delay"])


@stage(
    [
        dg.AssetSpec(
            "expected_settled",
            description="Expected diagnoses, carried to their cells at settlement.",
            deps=_DEPS,
            metadata=reads(settings=_SETTINGS, partitions="exposed_offices", by_office=_BY_OFFICE),
        )
    ]
)
def settlement(step: Step, workspace: OpenWorkspace) -> None:
    """Carrying expected claims to settlement."""
    files, database, workers = workspace.examined, workspace.connection, workspace.workers
    offices = step.partitions("expected_settled")
    delay = DelayModel({name: Relation(database, name).rows().df() for name in MODEL_MARTS})

    rows = _rows_of_lives(files.coverage, offices if delay else [])
    share = min(max(rows.total() / workers.count, _FEWEST_ROWS), _MOST_ROWS)
    standard = workspace.head_start("settlement", _standard_tables(files))
    years = _years_to_carry(workspace, database)
    to_carry = SettlementTasks(files, database, years, standard, delay, workers.memory_gb)
    tasks = {office: to_carry.of(office, math.ceil(count / share)) for office, count in rows.most_common()}
    for partition in step.to_build["expected_settled"]:
        clear(files.workspace, str(partition.office), tasks.get(str(partition.office), []))

    _write_lives_together([task for office in tasks if rows[office] <= _SMALL_OFFICE for task in tasks[office]])
    if rows.total() >= WORTH_SHARING:
        # What DuckDB holds in memory would lie idle while the workers need it.
        workspace.disconnect()
    cells: Counter[str] = Counter()
    for task, count in workers.map(carry_to_settlement, list(chain(*tasks.values())), rows.total(), thread_safe=True):
        cells[task.office] += count
    workspace.rest_workers()
    # The worker for the GLM and the graduation can start while dbt has a core to spare.
    workers.warm_up(_FITTERS, files.coverage.rows_in_effect(), most=1)
    for partition in offices:
        step.made("expected_settled", partition, rows=cells[str(partition.office)])
    _show_to_sql(workspace.connection, files, delay)
