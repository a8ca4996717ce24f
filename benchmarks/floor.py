"""The floor: DuckDB alone, reading a workspace's CSV files into typed Parquet."""

import sys
from pathlib import Path

import duckdb


def convert(root: Path, target: Path) -> None:
    target.mkdir(exist_ok=True)
    for number, path in enumerate(sorted(root.glob("inbox/*/*.csv"))):
        with path.open(encoding="utf-8") as file:
            names = file.readline().strip().replace('"', "").split(",")
        amounts = ("sum_assured", "claim_amount")
        types = {name: "date" if "date" in name else "double" if name in amounts else "varchar" for name in names}
        rows = duckdb.read_csv(str(path), header=True, auto_detect=False, columns=types)
        rows.write_parquet(str(target / f"{number}.parquet"))


if __name__ == "__main__":
    convert(*map(Path, sys.argv[1:]))
