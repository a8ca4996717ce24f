"""Shares out the carrying of each office's expected claims to settlement, and shows dbt the results."""

import math
from collections import Counter
from pathlib import Path

import dagster as dg

from quadrennium.assets.planning.declarations import Results, reads
from quadrennium.assets.planning.graph import Partition
from quadrennium.assets.planning.step import Step
from quadrennium.assets.resources.database import files_query
from quadrennium.assets.resources.open_workspace import WorkspaceResource
from quadrennium.assets.settlement.tasks import SettlementTasks, clear, result_folders
from quadrennium.assets.settlement.worker import OUTPUTS, carry_to_settlement, scenarios_carried
from quadrennium.assets.statistics.standard_tables import TABLE_SETTINGS
from quadrennium.models.delay.model import MODEL_MARTS, DelayModel

# An office is split by year if it has more than a worker's share of the rows, within these limits.
_FEWEST_ROWS, _MOST_ROWS = 500_000, 10_000_000


def _carry(step: Step, delay: DelayModel) -> None:
    coverage, offices = step.files.coverage, step.partitions("expected_settled")
    rows: Counter[str] = Counter()
    for key in coverage.portfolios:
        if delay and Partition(key.office) in offices:
            rows[key.office] += sum(coverage.verdicts[file.number].rows for file in key.lives)
    share = min(max(rows.total() / step.workers.count, _FEWEST_ROWS), _MOST_ROWS)
    to_carry = SettlementTasks(step, delay)
    tasks = {office: to_carry.of(office, math.ceil(count / share)) for office, count in rows.most_common()}
    for partition in step.to_build.get("expected_settled", ()):
        clear(step, str(partition.office), tasks.get(str(partition.office), []))
    cells: Counter[str] = Counter()
    every_task = [task for own in tasks.values() for task in own]
    for task, count in step.workers.map(carry_to_settlement, every_task, rows.total(), thread_safe=True):
        cells[task.office] += count
    step.workers.close()
    for partition in offices:
        step.made("expected_settled", partition, rows=cells[str(partition.office)])


def _show_to_sql(step: Step, delay: DelayModel) -> None:
    """Each office's tasks take consecutive positions among the files."""
    folders: list[Path] = []
    offices = []
    for office in sorted({key.office for key in step.files.coverage.portfolios}):
        own = result_folders(step, office)
        offices.append((office, len(folders), len(folders) + len(own) - 1))
        folders += own
    columns = {"office": "varchar", "first_file": "integer", "last_file": "integer"}
    step.database.create_table("carried.offices", columns, offices)
    scenarios = [(name,) for name in scenarios_carried(delay)]
    step.database.create_table("carried.scenarios", {"scenario": "varchar"}, scenarios)
    for name, schema in OUTPUTS.items():
        query = files_query([folder / f"{name}.parquet" for folder in folders], schema)
        step.database.execute(f"create or replace view carried.{name} as {query}")


_OWN_ROWS = ["windows", "prior_off_rates", "int_segments_of_lives", "int_settled_claims"]


@dg.multi_asset(
    specs=[
        dg.AssetSpec(
            "expected_settled",
            description="Expected diagnoses, carried to their cells at settlement.",
            deps=[
                *("int_exposed_lives", "int_prior_lives", "complete_years", "opening_years", "file_years"),
                *("investigation_years", "new_business_off_rates", *MODEL_MARTS, *_OWN_ROWS),
            ],
            metadata=reads(
                settings=["bands", *TABLE_SETTINGS], partitions="exposed_offices", own_rows=_OWN_ROWS, schema="carried"
            ),
        )
    ],
    backfill_policy=dg.BackfillPolicy.single_run(),
)
def settlement(context: dg.OpExecutionContext, workspace: WorkspaceResource) -> Results:
    """Carrying expected claims to settlement."""
    step = workspace.step(context)
    if step.to_build:
        delay = DelayModel({name: step.database.mart(name) for name in MODEL_MARTS})
        _carry(step, delay)
        _show_to_sql(step, delay)
    yield from step.results()
