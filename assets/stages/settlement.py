"""Shares out the carrying of each office's expected claims to settlement, and shows dbt the results."""

import math
from collections import Counter
from pathlib import Path

import pandas as pd

from quadrennium.assets.graph import sources
from quadrennium.assets.graph.build import Build, Outcome
from quadrennium.assets.graph.inputs import Unit
from quadrennium.assets.resources.carrying import OUTPUTS, Carrying, Piece, carry_to_settlement, sensitivity_scenarios
from quadrennium.assets.resources.database import create_table, files_query, literal
from quadrennium.assets.resources.standard_tables import basis_rates, standard_tables
from quadrennium.assets.resources.workspace.storage import digest, remove
from quadrennium.models.delay.basis import delays_in_use
from quadrennium.models.settlement.expected import Basis
from quadrennium.models.tables import group_codes
from quadrennium.models.vocabulary import CATEGORIES

# In the order in which they depend on each other.
_VIEWS = ("inforce", "policies", "stg_inforce", "stg_policies", "int_exposed_lives", "int_prior_lives")
# An office is split by year if it has more than a worker's share of the rows, within these limits.
_FEWEST_ROWS, _MOST_ROWS = 500_000, 10_000_000


def _folder(build: Build, office: str) -> Path:
    return build.workspace.build / "carried" / digest(office)


def _pieces(build: Build, office: str) -> list[Piece]:
    first_year, last_year = build.facts.coverage.investigation_years
    years = build.connection.execute(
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
                rates = build.connection.execute(
                    "select year, off_rate from warehouse.marts.prior_off_rates "
                    "where office = ? and portfolio = ? and window_first_year = ?",
                    [office, portfolio, start],
                )
                pieces.append(Piece(part, observed, True, dict(rates.fetchall()) or None))
    return pieces


def _tasks(build: Build, office: str, delay_basis: pd.DataFrame, count: int) -> list[Carrying]:
    bandings = build.settings.bands.bandings()
    basis = Basis(
        build.settings.investigation.age_basis,
        build.facts.coverage.investigation_years[0],
        basis_rates(build.facts),
        {benefit: delays_in_use(delay_basis, office, benefit) for benefit in CATEGORIES["benefit_type"]},
        bandings["age_band"],
        bandings["duration_band"],
    )
    views = dict(
        build.connection.execute("select view_name, sql from duckdb_views() where database_name = 'build'").fetchall()
    )
    segments = build.read(
        f"from intermediate.int_segments_of_lives where office = {literal(office)} order by segment_id"
    )
    dated_share = build.connection.execute(
        "select year, avg((diagnosis_date is not null)::integer) from intermediate.int_settled_claims "
        "where office = ? group by year",
        [office],
    ).fetchall()
    tables = {
        (name, cause): rates for name, causes in standard_tables(build.facts).items() for cause, rates in causes.items()
    }
    pieces = _pieces(build, office)
    count = min(count, len(pieces))
    return [
        Carrying(
            [views[name] for name in _VIEWS],
            pieces[index::count],
            pd.Series(group_codes(segments), index=segments["segment_id"]),
            basis,
            tables,
            dict(dated_share),
            _folder(build, office) / f"{index:04}",
            build.workers.memory_gb,
        )
        for index in range(count)
    ]


def register_results(build: Build) -> None:
    """Each office's tasks take consecutive positions among the files."""
    folders: list[Path] = []
    offices = []
    for unit in build.plan.work["settlement"]:
        own = sorted(_folder(build, str(unit.office)).glob("*"))
        offices.append((unit.office, build.key("settlement", unit), len(folders), len(folders) + len(own) - 1))
        folders += own
    columns = {"office": "varchar", "build_key": "varchar", "first_file": "integer", "last_file": "integer"}
    create_table(build.connection, "carried.offices", columns, offices)
    scenarios = sensitivity_scenarios(list(build.mart("delay_basis")["scenario"].unique()))
    create_table(build.connection, "carried.scenarios", {"scenario": "varchar"}, [(name,) for name in scenarios])
    for name, schema in OUTPUTS.items():
        query = files_query([folder / f"{name}.parquet" for folder in folders], schema)
        build.connection.execute(f"create or replace view carried.{name} as {query}")


def run(build: Build, stale: set[Unit]) -> Outcome:
    sources.register(build)
    coverage, delay_basis = build.facts.coverage, build.mart("delay_basis")
    sizes: Counter[str] = Counter()
    for key in coverage.portfolios:
        if Unit("offices", key.office) in stale and not delay_basis.empty:
            sizes[key.office] += sum(coverage.verdicts[file.number].rows for file in key.lives)
    for unit in stale:
        remove(_folder(build, str(unit.office)))
    share = min(max(sizes.total() / build.workers.count, _FEWEST_ROWS), _MOST_ROWS)
    tasks = {
        office: _tasks(build, office, delay_basis, math.ceil(rows / share)) for office, rows in sizes.most_common()
    }
    owner = {task.folder: office for office, own in tasks.items() for task in own}
    rows: Counter[tuple[str, str | None, int | None]] = Counter()
    for task, cells in build.share(
        carry_to_settlement, [task for own in tasks.values() for task in own], sizes.total()
    ):
        rows["expected_settled", owner[task.folder], None] += cells
    build.workers.close()
    return Outcome(rows=dict(rows))
