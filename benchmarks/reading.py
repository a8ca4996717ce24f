"""What forgiveness costs a clean CSV: our reader against a strict, typed DuckDB read of a simulated census.

python benchmarks/reading.py [--rows 170000] [--repeats 7]
"""

import argparse
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import duckdb
import numpy as np
import pandas as pd

from quadrennium.expectations.contract import Slot, parquet_schema
from quadrennium.expectations.examine import examine
from quadrennium.expectations.rows.fields import OfficeFile
from quadrennium.expectations.settings import Checks, OfficeMapping
from quadrennium.models.vocabulary import CATEGORIES

SLOT = Slot("inforce", 2005, 2005)


def census(rows: int) -> pd.DataFrame:
    rng = np.random.default_rng(1)
    commenced = np.datetime64("2004-12-31") - rng.integers(0, 15 * 365, rows)
    return pd.DataFrame(
        {
            "policy_id": [f"P{number:09d}" for number in range(rows)],
            "date_of_birth": commenced - rng.integers(20 * 365, 55 * 365, rows),
            "commencement_date": commenced,
            "sum_assured": rng.integers(50, 5000, rows) * 100.0,
        }
        | {name: rng.choice(values, rows) for name, values in CATEGORIES.items()}
    )


def cpu_seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def main(rows: int, repeats: int, folder: Path) -> None:
    frame, clean, untidy = census(rows), folder / "clean.csv", folder / "untidy.csv"
    frame.to_csv(clean, index=False)
    frame.to_csv(untidy, index=False, sep=";", decimal=",", date_format="%d/%m/%Y")
    types = {name: parquet_schema("inforce")[name] for name in frame}
    connection = duckdb.connect(config={"threads": 1})

    def strict() -> duckdb.DuckDBPyRelation:
        return connection.read_csv(str(clean), header=True, auto_detect=False, columns=types)

    def read(path: Path) -> None:
        file = OfficeFile(path, SLOT, OfficeMapping(), ())
        assert sum(file.table(some).num_rows for some in file) == rows

    def whole_step() -> None:
        target = folder / "ours.parquet"
        result = examine(clean, SLOT, target, name=clean.name, office=None, mapping=OfficeMapping(), checks=Checks())
        assert result.accepted

    steps: dict[str, Callable[[], object]] = {
        "strict DuckDB read": lambda: strict().to_arrow_table(),
        "our read": lambda: read(clean),
        "our read, with semicolons, decimal commas and 13/05/1969": lambda: read(untidy),
        "strict DuckDB read, written to Parquet": lambda: strict().write_parquet(str(folder / "strict.parquet")),
        "our read, checked and written to Parquet": whole_step,
    }
    # The steps take turns, so that a busy spell on the machine falls on all alike.
    times = pd.DataFrame([{name: cpu_seconds(work) for name, work in steps.items()} for _ in range(repeats)])
    print(f"{rows:,} rows; median CPU seconds of {repeats} runs")
    for name, seconds in times.median().items():
        print(f"{seconds:8.3f}  {name}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=170_000)
    parser.add_argument("--repeats", type=int, default=7)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        main(options.rows, options.repeats, Path(scratch))
