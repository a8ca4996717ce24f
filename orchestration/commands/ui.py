"""`quad ui`."""

import os
import signal
import socket
import sys
import time
from contextlib import closing, suppress
from pathlib import Path

from dagster_graphql import DagsterGraphQLClient, DagsterGraphQLClientError

from quadrennium.assets.workspace.layout import SETTINGS_FILE, Workspace
from quadrennium.assets.workspace.ledger import Ledger
from quadrennium.assets.workspace.lock import is_in_use
from quadrennium.assets.workspace.office_settings import renames
from quadrennium.assets.workspace.settings_file import parse_settings, read_settings_text
from quadrennium.assets.workspace.snapshot import FILES, Snapshot
from quadrennium.assets.workspace.storage import digest
from quadrennium.models.errors import QuadError
from quadrennium.orchestration.answers import Answer
from quadrennium.orchestration.definitions import WORKSPACE_VARIABLE
from quadrennium.orchestration.instance import dagster_home, discard_damaged_history, fail_abandoned_runs, readable_home
from quadrennium.orchestration.process_tree import ProcessTree
from quadrennium.orchestration.terminal import tell

LOOPBACK = "127.0.0.1"
_MODULE = "quadrennium.orchestration.definitions"
_SECONDS_BETWEEN_LOOKS = 3


def _outline(workspace: Workspace) -> str:
    """All that the definitions take from the workspace as they load: its offices, years and own models."""
    taken = {(file.office, *file.years) for file in Ledger.load(workspace).held() if not file.withdrawn_at}
    offices = parse_settings(read_settings_text(workspace.settings_file), SETTINGS_FILE).offices
    return digest(sorted(taken), renames(offices), FILES["dbt"](workspace))


def _reload_if_changed(workspace: Workspace, loaded: str, port: int) -> str:
    """Gives the outline that Dagster then shows. It waits for any run to end, and after a failure tries again."""
    with suppress(QuadError, DagsterGraphQLClientError):
        if (outline := _outline(workspace)) != loaded and not is_in_use(workspace):
            DagsterGraphQLClient(LOOPBACK, port).reload_repository_location(_MODULE)
            return outline
    return loaded


def bypass_proxies() -> None:
    """For loopback calls, from this process and those that it starts. gRPC reads the second variable, if it is set."""
    for name in ("no_proxy", "no_grpc_proxy"):
        others = os.environ.get(name) or os.environ.get(name.upper())
        os.environ[name] = ",".join(filter(None, [others, LOOPBACK, "localhost"]))


def ui(folder: Path, port: int) -> Answer:
    workspace = Workspace.at(folder)
    Snapshot.read(workspace)
    loaded = _outline(workspace)
    with socket.socket() as probe:
        probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, os.name == "posix")
        try:
            probe.bind((LOOPBACK, port))
        except OSError as error:
            raise QuadError(f"Port {port} cannot be used ({error.strerror}). Choose another with --port.") from None
    discard_damaged_history(workspace, tell)
    bypass_proxies()
    command = [sys.executable, "-W", "ignore", "-m", "dagster", "dev", "-m", _MODULE]
    command += ["--host", LOOPBACK, "--port", str(port), "--log-level", "warning", "--code-server-log-level", "error"]
    environment = os.environ | {WORKSPACE_VARIABLE: str(workspace.root), "PYTHONWARNINGS": "ignore"}
    tell(f"Dagster is starting at http://{LOOPBACK}:{port}. New inbox files start a run. Ctrl-C stops it.")
    # A background job inherits deafness to Ctrl-C, and Dagster would then ignore SIGTERM as well.
    for name in ("SIGINT", "SIGTERM", "SIGBREAK"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), signal.default_int_handler)
    # Under `nohup`, the terminal's closing is to be ignored.
    if sys.platform != "win32" and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
        signal.signal(signal.SIGHUP, signal.default_int_handler)
    with (
        suppress(KeyboardInterrupt),
        readable_home(dagster_home(workspace)) as home,
        # Started within a link, Dagster would take its settings for a stray copy, and warn of it.
        closing(
            ProcessTree(command, environment | {"DAGSTER_HOME": str(home)}, home.parent if home.is_symlink() else home)
        ) as server,
    ):
        while (status := server.poll()) is None:
            fail_abandoned_runs(workspace)
            time.sleep(_SECONDS_BETWEEN_LOOKS)
            loaded = _reload_if_changed(workspace, loaded, port)
        return Answer("failed" if status else "done")
    return Answer("done")
