"""The sensor and the queue of runs, and `quad ui` serving them with no browser."""

import json
import os
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from types import SimpleNamespace
from urllib.request import ProxyHandler, Request, build_opener

import dagster as dg
import pytest
from dagster._core import remote_origin as origins
from dagster._core.storage.dagster_run import ACTIVE_RUN_STATUSES
from support.workspaces import QUAD, WORKED_CASE, add_office, copy, edit_settings, value

from quadrennium.assets.workspace.layout import Workspace
from quadrennium.assets.workspace.lock import exclusive, is_in_use
from quadrennium.orchestration import instance as history
from quadrennium.orchestration.definitions import definitions_for

Status = dg.DagsterRunStatus


@pytest.fixture
def workspace(tmp_path):
    workspace = Workspace.at(copy(WORKED_CASE, tmp_path / "case"))
    workspace.private.mkdir()
    return workspace


def instance_of(workspace):
    return dg.DagsterInstance.from_config(str(history.dagster_home(workspace)))


def test_the_sensor_asks_again_only_after_the_lock_turned_a_run_away(workspace):
    definitions = definitions_for(workspace)
    sensor, job = definitions.resolve_sensor_def("inbox_sensor"), definitions.resolve_job_def("refresh")
    keys = [sensor().run_key]
    for _ in range(2):
        with exclusive(workspace, "`quad release`"):
            assert not job.execute_in_process(raise_on_error=False).success
            assert isinstance(sensor(), dg.SkipReason)
        keys.append(sensor().run_key)
    assert len(set(keys)) == 3

    with exclusive(workspace, "`quad release`"):
        assert is_in_use(workspace)
    lasting = {"resources": {"workspace": {"config": {"folder": str(workspace.root / "absent")}}}}
    assert not job.execute_in_process(lasting, raise_on_error=False).success
    assert sensor().run_key == keys[-1]


def add_run(instance, status, tags=None):
    repository = origins.RemoteRepositoryOrigin(origins.RegisteredCodeLocationOrigin("a test"), "a test")
    origin = origins.RemoteJobOrigin(repository, "refresh")
    run = instance.add_run(dg.DagsterRun("refresh", status=status, tags=tags, remote_job_origin=origin))
    instance.report_engine_event("Its last sign of life.", run)
    return run.run_id


def status_after(seconds, workspace, run_id, monkeypatch):
    monkeypatch.setattr(history, "time", SimpleNamespace(time=lambda: time.time() + seconds))
    history.fail_abandoned_runs(workspace)
    with instance_of(workspace) as instance:
        return instance.get_run_by_id(run_id).status


@pytest.mark.parametrize("status", ACTIVE_RUN_STATUSES)
def test_an_active_run_is_failed_once_it_is_silent_and_has_no_lock(workspace, status, monkeypatch):
    with instance_of(workspace) as instance:
        run_id = add_run(instance, status)
    with exclusive(workspace, "`quad run`"), history.open_instance(workspace):
        pass
    assert status_after(0, workspace, run_id, monkeypatch) == status
    with exclusive(workspace, f"Dagster run {run_id}"):
        assert status_after(3600, workspace, run_id, monkeypatch) == status
    assert status_after(181, workspace, run_id, monkeypatch) == Status.FAILURE


@pytest.mark.parametrize(
    ("status", "tags", "seconds", "then"),
    [
        (Status.QUEUED, None, 3600, Status.QUEUED),
        (Status.STARTING, None, 120, Status.STARTING),
        (Status.STARTED, history.COMMAND_TAG, 0, Status.FAILURE),
    ],
)
def test_how_long_a_run_is_waited_for(workspace, status, tags, seconds, then, monkeypatch):
    with instance_of(workspace) as instance:
        run_id = add_run(instance, status, tags)
    assert status_after(seconds, workspace, run_id, monkeypatch) == then


def test_an_earlier_release_s_instance_takes_today_s_settings(workspace):
    (history.dagster_home(workspace) / "dagster.yaml").write_text("telemetry:\n  enabled: false\n")
    with instance_of(workspace) as instance:
        assert (instance.python_log_level, instance.telemetry_enabled) == ("INFO", False)


@contextmanager
def listening():
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.setblocking(False)
        yield server


def was_called(server):
    try:
        server.accept()[0].close()
    except BlockingIOError:
        return False
    return True


def behind(proxy):
    address = f"http://127.0.0.1:{proxy.getsockname()[1]}"
    others = {name: text for name, text in os.environ.items() if not name.lower().endswith("_proxy")}
    return others | dict.fromkeys(["http_proxy", "https_proxy", "all_proxy", "HTTP_PROXY", "ALL_PROXY"], address)


# Dagster's processes talk over ports on Windows, and over Unix sockets elsewhere.
GRPC_CALL = """
import contextlib, sys
from dagster._grpc.client import DagsterGrpcClient
from quadrennium.orchestration.commands.ui import bypass_proxies
if sys.argv[2] == "True":
    bypass_proxies()
with contextlib.suppress(Exception):
    DagsterGrpcClient(port=int(sys.argv[1])).get_server_id(timeout=2)
"""


@pytest.mark.long
@pytest.mark.parametrize("bypass", [False, True])
def test_grpc_calls_to_a_port_go_round_the_proxy(bypass):
    with listening() as proxy, listening() as server:
        command = [sys.executable, "-c", GRPC_CALL, str(server.getsockname()[1]), str(bypass)]
        subprocess.run(command, env=behind(proxy) | {"no_grpc_proxy": "example.invalid"}, check=True)
        assert (was_called(server), was_called(proxy)) == (bypass, not bypass)


def wait_until(condition):
    deadline = time.monotonic() + 300
    while not (met := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.2)
    return met


def partitions_shown(port):
    query = '{assetNodeOrError(assetKey: {path: ["expected_settled"]}) {... on AssetNode {partitionKeys}}}'
    body, headers = json.dumps({"query": query}).encode(), {"Content-Type": "application/json"}
    with build_opener(ProxyHandler({})).open(Request(f"http://127.0.0.1:{port}/graphql", body, headers)) as answer:
        return json.load(answer)["data"]["assetNodeOrError"].get("partitionKeys", [])


@pytest.mark.slow
def test_quad_ui_behind_a_proxy_outlasts_a_killed_run_and_a_held_lock(worked_case, tmp_path):
    root, printed = copy(worked_case, tmp_path / "case"), tmp_path / "printed"
    workspace = Workspace.at(root)
    with listening() as unused:
        port = unused.getsockname()[1]
    command = [*QUAD, "ui", "-w", root, "--port", str(port)]

    def runs(*statuses, tags=None):
        return instance.get_runs(dg.RunsFilter(statuses=list(statuses), tags=tags))

    with (
        instance_of(workspace) as instance,
        listening() as proxy,
        printed.open("w") as output,
        subprocess.Popen(command, env=behind(proxy), stdout=output, stderr=output) as server,
    ):
        try:
            wait_until(instance.all_instigator_state)
            edit_settings(root, "Worked case", "Renamed")
            with subprocess.Popen([*QUAD, "run", "-w", root]) as killed:
                wait_until(lambda: runs(Status.STARTED))
                killed.kill()
            wait_until(lambda: runs(Status.FAILURE, tags=history.COMMAND_TAG))

            sensed = {"dagster/sensor_name": "inbox_sensor"}
            add_office(root, "OAK")
            wait_until(lambda: runs(tags=sensed))
            with exclusive(workspace, "`quad release`"):
                wait_until(lambda: runs(Status.FAILURE, tags=sensed))
            wait_until(lambda: runs(Status.SUCCESS, tags=sensed))
            wait_until(lambda: "OAK" in partitions_shown(port))
            assert len(runs(tags=sensed)) == 2
        finally:
            server.terminate()
        assert not was_called(proxy)
    assert value(root, "select count(*) from ae_by_office") == 3
    assert "in use by `quad release`" in printed.read_text()
    assert "DEBUG" not in printed.read_text()
