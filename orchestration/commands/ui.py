"""`quad ui`."""

import os
import signal
import socket
import subprocess
import sys
from pathlib import Path

from quadrennium.assets.resources.workspace.layout import Workspace
from quadrennium.assets.resources.workspace.snapshot import Snapshot
from quadrennium.models.errors import QuadError
from quadrennium.orchestration.definitions import WORKSPACE_VARIABLE
from quadrennium.orchestration.failures import DONE, FAILED
from quadrennium.orchestration.instance import dagster_home, fail_abandoned_runs
from quadrennium.orchestration.terminal import tell

LOOPBACK = "127.0.0.1"


def ui(folder: Path, port: int) -> int:
    workspace = Workspace.at(folder)
    Snapshot.read(workspace)
    with socket.socket() as probe:
        probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, os.name == "posix")
        try:
            probe.bind((LOOPBACK, port))
        except OSError as error:
            raise QuadError(f"Port {port} cannot be used ({error.strerror}). Choose another with --port.") from None
    home = dagster_home(workspace)
    fail_abandoned_runs(workspace)
    command = [sys.executable, "-W", "ignore", "-m", "dagster", "dev", "-m", "quadrennium.orchestration.definitions"]
    command += ["--host", LOOPBACK, "--port", str(port), "--log-level", "warning", "--code-server-log-level", "error"]
    environment = os.environ | {
        "DAGSTER_HOME": str(home),
        WORKSPACE_VARIABLE: str(workspace.root),
        "PYTHONWARNINGS": "ignore",
    }
    tell(f"Dagster is starting at http://{LOOPBACK}:{port}. New inbox files start a run. Ctrl-C stops it.")
    # A background job inherits deafness to Ctrl-C, and Dagster would then ignore SIGTERM as well.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    with subprocess.Popen(command, env=environment, cwd=home, stdout=sys.stderr) as server:
        signal.signal(signal.SIGTERM, lambda *_: server.terminate())
        try:
            return FAILED if server.wait() else DONE
        except KeyboardInterrupt:
            server.terminate()
            server.wait()
            return DONE
