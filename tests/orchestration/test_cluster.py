"""A real Dask scheduler and two workers, on loopback."""

import json
import socket
import subprocess
import sys
import time
from contextlib import ExitStack

import pytest
from distributed import Client
from support.workspaces import QUAD, copy, differences, quad

from quadrennium.assets.workspace.storage import remove


@pytest.fixture
def cluster(tmp_path):
    with ExitStack() as stack:

        def dask(*arguments):
            command = [sys.executable, "-m", "dask", *arguments, "--host", "127.0.0.1", "--no-dashboard"]
            command += ["--dashboard-address", "127.0.0.1:0"]
            process = stack.enter_context(subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL))
            stack.callback(process.kill)
            return process

        dask("scheduler", "--port", "0", "--scheduler-file", "scheduler.json")
        workers = [
            dask("worker", "--scheduler-file", "scheduler.json", "--nthreads", "1", "--no-nanny") for _ in range(2)
        ]
        client = stack.enter_context(
            Client(scheduler_file=tmp_path / "scheduler.json", timeout=120, set_as_default=False)
        )
        client.wait_for_workers(2, timeout=120)
        yield json.loads((tmp_path / "scheduler.json").read_text())["address"], client, workers


@pytest.mark.long
def test_the_marts_equal_a_local_runs_though_a_worker_is_killed(worked_case, cluster, tmp_path):
    address, client, workers = cluster
    root = copy(worked_case, tmp_path / "case")
    remove(root / ".quad")
    remove(root / "warehouse.duckdb")
    with subprocess.Popen([*QUAD, "run", "-w", root, "--scheduler", address], stdout=subprocess.DEVNULL) as process:
        while not all(client.processing().values()):
            assert process.poll() is None, "the cluster was given no work"
            time.sleep(0.05)
        workers[0].kill()
    assert process.returncode == 0
    assert differences(worked_case, root) == {}
    kinds = client.run_on_scheduler(lambda dask_scheduler: list(dask_scheduler.task_prefixes))
    assert {"read_submission", "compare_files", "build_partition", "carry_to_settlement"} <= set(kinds)


def test_an_unreachable_scheduler_is_a_clear_error(worked_case):
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        result = quad("run", "-w", worked_case, "--scheduler", f"tcp://127.0.0.1:{unused.getsockname()[1]}")
    assert result.exit_code == 1
    assert "No Dask scheduler answered" in result.stderr
