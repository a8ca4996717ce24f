"""`make bench`: python benchmarks/run.py [peer] [cmi] [one-office] [market]. Prints Markdown.

It works in build/bench, and `market` needs 50 GB there.
"""

import json
import os
import platform
import shutil
import sys
from collections import Counter
from pathlib import Path

import psutil
from measure import Measured, measure

from quadrennium.orchestration.commands.create import simulated_workspace

HERE = Path(__file__).parent
WORK = HERE.parent / "build" / "bench"
QUAD = Path(sys.executable).with_name("quad")


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def heading(title: str, *columns: str) -> None:
    print(f"\n### {title}\n")
    row(*columns)
    row(*("---" for _ in columns))


def peer() -> None:
    def call(job: str) -> Measured:
        return measure(sys.executable, HERE / "exposure.py", job, WORK / "peer")

    call("prepare")
    heading("Per-policy exposure, 2 million policies", "", "Seconds", "Peak GB", "Life-years")
    by_duration, times = [], []
    for name in ("quadrennium", "actxps"):
        measured = min((call(name) for _ in range(3)), key=lambda one: json.loads(one.output)[0])
        seconds, cells = json.loads(measured.output)
        times.append(seconds)
        by_duration.append(Counter())
        for sex, _, duration, life_years in cells:
            by_duration[-1][sex, duration] += life_years
        row(name, f"{seconds:.2f}", f"{measured.peak_gb:.2f}", f"{by_duration[-1].total():,.1f}")
    ours, theirs = by_duration
    largest = max(abs(ours[cell] - theirs[cell]) for cell in ours | theirs)
    print(f"\nQuadrennium is {times[1] / times[0]:.1f} times as fast.", end=" ")
    print(f"The largest difference by sex and duration is {largest:,.1f} life-years.")


def drop_last_row(path: Path) -> None:
    with path.open("rb+") as file:
        start = file.seek(-4096, os.SEEK_END)
        file.truncate(start + file.read().rstrip().rindex(b"\n") + 1)


def market(name: str) -> None:
    size, overrides = ("cmi", {"offices": 1}) if name == "one-office" else (name, {})
    root = simulated_workspace(WORK / name, size, 1, **overrides).root
    runs: dict[str, Measured] = {}

    def record(title: str, *command: str | Path) -> None:
        runs[title] = measure(*command)
        print(f"{name}, {title}: {runs[title].seconds:.0f} s, {runs[title].peak_gb:.1f} GB", file=sys.stderr)

    record("Floor", sys.executable, HERE / "floor.py", root, WORK / "floor")
    shutil.rmtree(WORK / "floor")
    record("Cold", QUAD, "run", "-w", root)
    fresh_mb = (root / "warehouse.duckdb").stat().st_size / 1e6
    # The largest office's, and a census that two years rest on.
    for title, kind in (("One census", "inforce"), ("One claims file", "claims")):
        drop_last_row(max(root.glob(f"inbox/*/{kind}_2005.csv"), key=lambda path: path.stat().st_size))
        record(title, QUAD, "run", "-w", root)
    record("No change", QUAD, "run", "-w", root)
    if name == "cmi":
        record("`quad demo`", QUAD, "demo", WORK / "demo")

    heading(f"`{name}`, in seconds", "Stage", *runs)
    for stage in runs["Cold"].stages:
        row(stage, *(f"{run.stages[stage]:.1f}" if stage in run.stages else "" for run in runs.values()))
    row("**In all**", *(f"**{run.seconds:.1f}**" for run in runs.values()))
    row("In floors", *(f"{run.seconds / runs['Floor'].seconds:.1f}" for run in runs.values()))
    row("Peak memory, GB", *(f"{run.peak_gb:.1f}" for run in runs.values()))
    commands = {"--help": [], "status": ["-w", root], "sql": ["from ae_by_group", "-w", root]}
    times = {word: min(measure(QUAD, word, *more).seconds for _ in range(3)) for word, more in commands.items()}
    print("\n" + "; ".join(f"`quad {word}` {seconds:.2f} s" for word, seconds in times.items()), end=". ")
    sizes = [(root / path).stat().st_size / 1e6 for path in ("warehouse.duckdb", "reports/all_offices/index.html")]
    print(f"The warehouse is {fresh_mb:,.0f} MB when fresh and {sizes[0]:,.0f} MB after the resubmissions.", end=" ")
    print(f"The all-offices report is {sizes[1]:.1f} MB.")


if __name__ == "__main__":
    print(f"{platform.platform()}, {os.cpu_count()} cores, {psutil.virtual_memory().total / 2**30:.0f} GiB")
    for job in sys.argv[1:] or ("peer", "cmi", "one-office", "market"):
        shutil.rmtree(WORK, ignore_errors=True)
        peer() if job == "peer" else market(job)
    shutil.rmtree(WORK)
