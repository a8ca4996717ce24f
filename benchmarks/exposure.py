"""Per-policy exposure against actxps: Parquet in; life-years by sex, age and duration out. Imports are not timed.

Both split calendar years at policy anniversaries. Quadrennium splits them at birthdays too, where actxps takes
age at issue plus duration, so the totals are compared by sex and duration.
"""

import json
import sys
import time
from datetime import date
from pathlib import Path

FIRST_YEAR, LAST_YEAR = 2003, 2006
POLICIES = 2_000_000
SEGMENTS = "intermediate.int_segments_of_lives"

Totals = list[tuple[str, int, int, float]]


def prepare(root: Path) -> None:
    """A workspace of simulated policies, run once so that dbt has compiled its SQL."""
    import numpy as np
    import pandas as pd

    from quadrennium.assets.workspace.template import create
    from quadrennium.orchestration.runner import run

    rng = np.random.default_rng(1)
    start = np.datetime64(f"{LAST_YEAR}-12-31") - rng.integers(0, 12 * 365, POLICIES)
    end = start + rng.exponential(10 * 365, POLICIES).astype(int)
    policies = pd.DataFrame(
        {
            "sex": rng.choice(["male", "female"], POLICIES),
            "date_of_birth": start - rng.integers(20 * 365, 55 * 365, POLICIES),
            "commencement_date": start,
            "exit_date": np.where(end > np.datetime64(f"{LAST_YEAR}-12-31"), np.datetime64("NaT"), end),
            "benefit_type": "accelerated",
        }
    )
    workspace = create(root, {})
    (workspace.inbox / "ONE").mkdir()
    policies.to_csv(workspace.inbox / "ONE" / f"policies_{FIRST_YEAR}-{LAST_YEAR}.csv", index=False)
    policies.head(0).to_csv(workspace.inbox / "ONE" / f"claims_{FIRST_YEAR}-{LAST_YEAR}.csv", index=False)
    run(workspace)


def quadrennium(root: Path) -> tuple[float, Totals]:
    """The product's own model, as dbt compiled it, an office-year at a time.

    It sums by a number that stands for all the factors. The small table that names them is made with the off rates,
    and its making is not timed.
    """
    import duckdb

    from quadrennium.assets.resources.warehouse import attach

    started = time.perf_counter()
    model = next(root.glob(".quad/dbt/compiled/**/int_exposure.sql")).read_text()
    connection = duckdb.connect(root / ".quad/build/build.duckdb", read_only=True)
    attach(connection, root, "warehouse")
    query = f"select sex, age, duration, sum(life_years) from ({model}) join {SEGMENTS} using (segment_id) group by all"
    totals: Totals = []
    for (part,) in connection.sql("select part from intake.complete_years as part").fetchall():
        connection.execute("set variable office_years = [(?, ?)]", [part["office"], part["year"]])
        connection.execute("set variable sole_year = ?", [part])
        totals += connection.sql(query).fetchall()
    return time.perf_counter() - started, totals


def actxps(root: Path) -> tuple[float, Totals]:
    import polars as pl
    from actxps import ExposedDF

    started = time.perf_counter()
    policies = pl.read_parquet(max(root.glob(".quad/typed/*.parquet"), key=lambda path: path.stat().st_size)).select(
        "sex",
        pol_num="source_row",
        status=pl.when(pl.col("exit_date").is_null()).then(pl.lit("Active")).otherwise(pl.lit("Lapse")),
        issue_date="commencement_date",
        term_date="exit_date",
        issue_age=((pl.col("commencement_date") - pl.col("date_of_birth")).dt.total_days() / 365.25).cast(pl.Int32),
    )
    exposed = ExposedDF.expose_cy(
        policies, date(LAST_YEAR, 12, 31), start_date=date(FIRST_YEAR, 1, 1), default_status="Active"
    )
    duration = pl.col("pol_yr") - 1
    cells = exposed.expose_split().data.group_by("sex", age=pl.col("issue_age") + duration, duration=duration)
    totals = cells.agg(pl.col("exposure_cal").sum()).rows()
    return time.perf_counter() - started, totals


if __name__ == "__main__":
    job, folder = sys.argv[1:]
    result = {"prepare": prepare, "quadrennium": quadrennium, "actxps": actxps}[job](Path(folder))
    print(json.dumps(result))
