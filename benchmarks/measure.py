"""Times a command, and watches the memory of all its processes."""

import os
import re
import subprocess
import tempfile
import threading
import time
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import psutil


@dataclass(frozen=True)
class Measured:
    seconds: float
    # Of the command and its workers together.
    cpu_seconds: float
    peak_gb: float
    # From the progress lines of `quad run`.
    stages: dict[str, float]
    output: str


def _cpu_of_children() -> float:
    times = os.times()
    return times.children_user + times.children_system


def measure(*command: str | Path) -> Measured:
    started, cpu_before, peak = time.perf_counter(), _cpu_of_children(), 0
    marks: list[tuple[str, float]] = []
    messages: list[str] = []
    with (
        tempfile.TemporaryFile("w+") as stdout,
        subprocess.Popen(command, stdout=stdout, stderr=subprocess.PIPE, text=True) as process,
    ):
        assert process.stderr

        def watch() -> None:
            nonlocal peak
            while process.poll() is None:
                with suppress(psutil.Error):
                    parent = psutil.Process(process.pid)
                    # Listing them takes CPU from the command, so it is done less often than reading their memory.
                    processes = parent, *parent.children(recursive=True)
                    for _ in range(5):
                        peak = max(peak, sum(one.memory_info().rss for one in processes))
                        time.sleep(0.1)

        threading.Thread(target=watch, daemon=True).start()
        for line in process.stderr:
            messages.append(line)
            if stage := re.match(r"\[ *\d+ s\] (\w.*)", line):
                marks.append((stage[1], time.perf_counter()))
        process.wait()
        stdout.seek(0)
        output = stdout.read()
    ended = time.perf_counter()
    if process.returncode:
        raise SystemExit(f"{command} failed:\n{''.join(messages)}")
    stages = {name: end - start for (name, start), (_, end) in pairwise([*marks, ("", ended)])}
    return Measured(ended - started, _cpu_of_children() - cpu_before, peak / 1e9, stages, output)
