"""Shares out the carrying of each office's expected claims to settlement, and shows dbt the results."""

import math
from collections import Counter
from pathlib import Path

import dagster as dg
import pandas as pd

from quadrennium.assets.resources.carrying import OUTPUTS, Carrying, Piece, carry_to_settlement, sensitivity_scenarios
from quadrennium.assets.resources.database import files_query, literal
from quadrennium.assets.resources.declarations import Results, reads
from quadrennium.assets.resources.graph import Partition
from quadrennium.assets.resources.open_workspace import WorkspaceResource
from quadrennium.assets.resources.standard_tables import TABLE_SETTINGS, basis_rates, standard_tables
from quadrennium.assets.resources.step import Step
from quadrennium.assets.resources.workspace.storage import digest, remove
from quadrennium.models.delay.basis import delays_in_use
from quadrennium.models.settlement.expected import Basis
from quadrennium.models.tables import group_codes
from quadrennium.models.vocabulary import CATEGORIES

# In the order in which they depend on each other.
_VIEWS = ("typed_inforce", "typed_policies", "stg_inforce", "stg_policies", "int_exposed_lives", "int_prior_lives")
# An office is split by year if it has more than a worker's share of the rows, within these limits.
_FEWEST_ROWS, _MOST_ROWS = 500_000, 10_000_000


def _folder(step: Step, office: str) -> Path:
    return step.folder / digest(office)


def _pieces(step: Step, office: str) -> list[Piece]:
    first_year, last_year = step.investigation_years
    years = step.database.execute(
        """
        select part, windows.portfolio, window_first_year, window_last_year
        from intake.complete_years as part join intermediate.int_portfolio_years as windows using (office, year)
        where office = ? order by portfolio, year
        """,
        [office],
    ).fetchall()
    pieces = []
    for part, portfolio, start, end in years:
        observed = range(max(start, first_year), min(end, last_year) + 1)
        if observed and part["year"] <= observed[-1]:
            part = part | {"portfolios": [portfolio]}
            pieces.append(Piece(part, observed))
            if part["year"] == start:
                rates = step.database.execute(
                    "select year, off_rate from warehouse.marts.prior_off_rates "
                    "where office = ? and portfolio = ? and window_first_year = ?",
                    [office, portfolio, start],
                )
                pieces.append(Piece(part, observed, True, dict(rates.fetchall()) or None))
    return pieces


def _tasks(step: Step, office: str, delay_basis: pd.DataFrame, count: int) -> list[Carrying]:
    bandings = step.settings.bands.bandings()
    basis = Basis(
        step.settings.investigation.age_basis,
        step.investigation_years[0],
        basis_rates(step),
        {benefit: delays_in_use(delay_basis, office, benefit) for benefit in CATEGORIES["benefit_type"]},
        bandings["age_band"],
        bandings["duration_band"],
    )
    views = dict(
        step.database.execute("select view_name, sql from duckdb_views() where database_name = 'build'").fetchall()
    )
    segments = step.database.read(
        f"from intermediate.int_segments_of_lives where office = {literal(office)} order by segment_id"
    )
    dated_share = step.database.execute(
        "select year, avg((diagnosis_date is not null)::integer) from intermediate.int_settled_claims "
        "where office = ? group by year",
        [office],
    ).fetchall()
    tables = {(name, cause): rates for name, causes in standard_tables(step).items() for cause, rates in causes.items()}
    pieces = _pieces(step, office)
    count = min(count, len(pieces))
    return [
        Carrying(
            [views[name] for name in _VIEWS],
            pieces[index::count],
            pd.Series(group_codes(segments), index=segments["segment_id"]),
            basis,
            tables,
            dict(dated_share),
            _folder(step, office) / f"{index:04}",
            step.workers.memory_gb,
        )
        for index in range(count)
    ]


def _carry(step: Step) -> None:
    coverage, delay_basis = step.files.coverage, step.database.mart("delay_basis")
    sizes: Counter[str] = Counter()
    for key in coverage.portfolios:
        if Partition(key.office) in step.partitions("expected_settled") and not delay_basis.empty:
            sizes[key.office] += sum(coverage.verdicts[file.number].rows for file in key.lives)
    for partition in step.to_build.get("expected_settled", ()):
        remove(_folder(step, str(partition.office)))
    share = min(max(sizes.total() / step.workers.count, _FEWEST_ROWS), _MOST_ROWS)
    tasks = {office: _tasks(step, office, delay_basis, math.ceil(rows / share)) for office, rows in sizes.most_common()}
    owner = {task.folder: office for office, own in tasks.items() for task in own}
    cells: Counter[str] = Counter()
    for task, count in step.workers.map(carry_to_settlement, [t for own in tasks.values() for t in own], sizes.total()):
        cells[owner[task.folder]] += count
    step.workers.close()
    for partition in step.partitions("expected_settled"):
        step.made("expected_settled", partition, rows=cells[str(partition.office)])


def _show_to_sql(step: Step) -> None:
    """Each office's tasks take consecutive positions among the files."""
    folders: list[Path] = []
    offices = []
    for office in sorted({key.office for key in step.files.coverage.portfolios}):
        own = sorted(_folder(step, office).glob("*"))
        offices.append((office, len(folders), len(folders) + len(own) - 1))
        folders += own
    columns = {"office": "varchar", "first_file": "integer", "last_file": "integer"}
    step.database.create_table("carried.offices", columns, offices)
    scenarios = sensitivity_scenarios(list(step.database.mart("delay_basis")["scenario"].unique()))
    step.database.create_table("carried.scenarios", {"scenario": "varchar"}, [(name,) for name in scenarios])
    for name, schema in OUTPUTS.items():
        query = files_query([folder / f"{name}.parquet" for folder in folders], schema)
        step.database.execute(f"create or replace view carried.{name} as {query}")


_OWN_ROWS = ["int_portfolio_years", "prior_off_rates", "int_segments_of_lives", "int_settled_claims"]


@dg.multi_asset(
    specs=[
        dg.AssetSpec(
            "expected_settled",
            description="Expected diagnoses, carried to their cells at settlement.",
            deps=[
                *("int_exposed_lives", "int_prior_lives", "complete_years", "opening_years", "file_years"),
                *("investigation_years", "delay_basis", *_OWN_ROWS),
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
    if step.to_build or not step.files.coverage.portfolios:
        _carry(step)
        _show_to_sql(step)
    yield from step.results()
