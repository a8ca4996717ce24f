"""A program and all that it starts, none of which outlives it. Stopping a process does not stop its children."""

import subprocess
import sys
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path

import psutil

_SECONDS_TO_STOP = 30


class ProcessTree:
    def __init__(self, command: Sequence[str], environment: Mapping[str, str], folder: Path) -> None:
        self._root = subprocess.Popen(command, env=environment, cwd=folder, stdout=sys.stderr)
        self._known = {psutil.Process(self._root.pid)}

    def poll(self) -> int | None:
        """The program's exit status, once it has one. Its descendants are noted, since orphans cannot be traced."""
        for process in list(self._known):
            with suppress(psutil.Error):
                self._known.update(process.children(recursive=True))
        self._known = set(filter(_is_alive, self._known))
        return self._root.poll()

    def close(self) -> None:
        try:
            self.poll()
            self._root.terminate()
            with suppress(subprocess.TimeoutExpired):
                self._root.wait(_SECONDS_TO_STOP)
        finally:
            self.poll()
            for process in self._known:
                with suppress(psutil.Error):
                    process.kill()
            self._root.wait()


def _is_alive(process: psutil.Process) -> bool:
    try:
        return bool(process.is_running() and process.status() != psutil.STATUS_ZOMBIE)
    except psutil.Error:
        return False
