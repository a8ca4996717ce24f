"""`make bench`: python benchmarks/run.py [peer] [small] [cmi] [one-office] [market]. Prints Markdown.

It works in build/bench, and `market` needs 50 GB there.
"""

import json
import os
import platform
import re
import shutil
import sys
import time
import timeit
import zlib
from collections import Counter
from collections.abc import Iterator
from functools import partial
from itertools import chain
from operator import attrgetter
from pathlib import Path

import pandas as pd
import psutil
from measure import Measured, measure

from quadrennium.assets.resources.warehouse import open_warehouse
from quadrennium.assets.workspace.settings import RunSettings
from quadrennium.orchestration.commands.create import simulated_workspace

HERE = Path(__file__).parent
WORK = HERE.parent / "build" / "bench"
QUAD = Path(sys.executable).with_name("quad")
ROUNDS = 2
LIBRARIES = "dagster, dagster_dbt, dbt.cli.main, great_expectations, pandas, scipy.stats, numba, duckdb"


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


def resubmit(root: Path, kind: str) -> None:
    """The largest office's file, and a census that two years rest on."""
    drop_last_row(max(root.glob(f"inbox/*/{kind}_2005.csv"), key=lambda path: path.stat().st_size))


def fresh_copy(source: Path) -> Path:
    root = WORK / "workspace"
    shutil.rmtree(root, ignore_errors=True)
    shutil.copytree(source, root)
    os.sync()
    return root


def run(root: Path, *flags: str) -> Measured:
    # A run waits for files that have only just been written, which is no part of its work.
    time.sleep(RunSettings().settle_seconds)
    return measure(QUAD, "run", "-w", root, *flags)


def cold(root: Path) -> Iterator[tuple[str, Measured]]:
    yield "Floor", measure(sys.executable, HERE / "floor.py", root, WORK / "floor")
    shutil.rmtree(WORK / "floor")
    yield "Cold", run(root)


def resubmissions(root: Path) -> Iterator[tuple[str, Measured]]:
    for title, kind in (("Census", "inforce"), ("Claims", "claims")):
        resubmit(root, kind)
        yield title, run(root)
    yield "No change", run(root)
    measure(QUAD, "release", "fixed", "-w", root)
    settings = root / "investigation.toml"
    text = settings.read_text(encoding="utf-8")
    text += "" if "\n[delay]\n" in text else "\n[delay]\n"
    settings.write_text(text.replace("\n[delay]\n", '\n[delay]\nfixed_from = "releases/fixed"\n'), encoding="utf-8")
    run(root)
    for title, flags in (("Claims, delay fixed", []), ("Claims, queries only", ["--queries-only"])):
        resubmit(root, "claims")
        yield title, run(root, *flags)


def query_seconds(root: Path) -> list[float]:
    """Each query of the SQL guide, as the best of three."""
    guide = (HERE.parent / "docs" / "how-to" / "sql.md").read_text(encoding="utf-8")
    with open_warehouse(root) as connection:
        return [
            min(timeit.repeat(lambda query=query: connection.execute(query).fetchall(), number=1, repeat=3))
            for query in re.findall(r"```sql\n(.*?)```", guide, re.DOTALL)
        ]


def market(name: str) -> None:
    size, overrides = ("cmi", {"offices": 1}) if name == "one-office" else (name, {})
    source = simulated_workspace(WORK / name, size, 1, **overrides).root
    rounds: dict[str, list[Measured]] = {}
    # The largest size is too slow, and too large on disk, for more than one cold run.
    for _ in range(1 if name == "market" else ROUNDS):
        root = source if name == "market" else fresh_copy(source)
        for title, measured in chain(cold(root), () if name == "market" else resubmissions(root)):
            print(f"{name}, {title}: {measured.seconds:.0f} s, {measured.peak_gb:.1f} GB", file=sys.stderr)
            rounds.setdefault(title, []).append(measured)
    runs = {title: min(found, key=attrgetter("seconds")) for title, found in rounds.items()}

    heading(f"`{name}`, in seconds", "Stage", *runs)
    for stage in runs["Cold"].stages:
        row(stage, *(f"{one.stages[stage]:.1f}" if stage in one.stages else "" for one in runs.values()))
    row("**In all**", *(f"**{one.seconds:.1f}**" for one in runs.values()))
    row("In floors", *(f"{one.seconds / runs['Floor'].seconds:.1f}" for one in runs.values()))
    row("Peak memory, GB", *(f"{max(one.peak_gb for one in found):.1f}" for found in rounds.values()))
    commands = {"--help": [], "status": ["-w", root], "sql": ["from ae_by_group", "-w", root]}
    times = {word: min(measure(QUAD, word, *more).seconds for _ in range(3)) for word, more in commands.items()}
    print("\n" + "; ".join(f"`quad {word}` {seconds:.2f} s" for word, seconds in times.items()), end=". ")
    sizes = [(root / path).stat().st_size / 1e6 for path in ("warehouse.duckdb", "reports/all_offices/index.html")]
    print(f"The warehouse ends at {sizes[0]:,.0f} MB. The all-offices report is {sizes[1]:.1f} MB.", end=" ")
    queries = query_seconds(root)
    print(f"The SQL guide's {len(queries)} queries take {sum(queries):.1f} s, and the slowest {max(queries):.2f} s.")


def split_offices(source: Path, target: Path, ways: int) -> Path:
    """The same lives and claims, with each office's policies shared among so many offices."""
    shutil.copytree(source, target, ignore=shutil.ignore_patterns("inbox"))
    for file in source.glob("inbox/*/*.csv"):
        rows = pd.read_csv(file, dtype=str, keep_default_na=False)
        part_of = rows["policy_id"].map(lambda policy: zlib.crc32(policy.encode()) % ways)
        for part in range(ways):
            folder = target / "inbox" / f"{file.parent.name}{part}"
            folder.mkdir(parents=True, exist_ok=True)
            rows[part_of == part].to_csv(folder / file.name, index=False)
    return target


def small() -> None:
    few = simulated_workspace(WORK / "few", "small", 1, scale=0.1, offices=5).root
    many = split_offices(few, WORK / "many", 12)
    jobs = {
        "Importing the libraries": lambda: measure(sys.executable, "-c", f"import {LIBRARIES}"),
        "The worked case": lambda: run(fresh_copy(HERE.parent / "tests" / "data" / "worked_case")),
        "5 tiny offices": lambda: run(fresh_copy(few)),
        "The same lives in 60 offices": lambda: run(fresh_copy(many)),
    }
    rounds = [[job() for job in jobs.values()] for _ in range(ROUNDS + 1)]
    best = [min(found, key=attrgetter("seconds")) for found in zip(*rounds, strict=True)]
    heading("Small work, cold", "", "Seconds", "CPU seconds")
    for title, one in zip(jobs, best, strict=True):
        row(title, f"{one.seconds:.1f}", f"{one.cpu_seconds:.1f}")
    imports, worked, five, sixty = best
    print(f"\nThe worked case takes {worked.seconds / imports.seconds:.1f} times as long as the imports.", end=" ")
    print(f"Each further office takes {(sixty.cpu_seconds - five.cpu_seconds) / 55:.2f} CPU seconds.")


if __name__ == "__main__":
    print(f"{platform.platform()}, {os.cpu_count()} cores, {psutil.virtual_memory().total / 2**30:.0f} GiB")
    for job in sys.argv[1:] or ("peer", "small", "cmi", "market"):
        shutil.rmtree(WORK, ignore_errors=True)
        {"peer": peer, "small": small}.get(job, partial(market, job))()
    shutil.rmtree(WORK)
