"""One writer at a time in a workspace."""

import getpass
import os
import socket
from collections.abc import Iterator
from contextlib import contextmanager

from filelock import FileLock, Timeout

from quadrennium.assets.resources.workspace.layout import Workspace
from quadrennium.assets.resources.workspace.ledger import Ledger, now
from quadrennium.assets.resources.workspace.publication import finish_interrupted
from quadrennium.assets.resources.workspace.storage import read_cache, write_json
from quadrennium.models.errors import QuadError


def _user() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):
        return "an unnamed user"


@contextmanager
def exclusive(workspace: Workspace, purpose: str) -> Iterator[None]:
    """The operating system holds the lock, so it goes when its process does."""
    # A newer format must be refused before anything is written.
    Ledger.load(workspace)
    workspace.private.mkdir(exist_ok=True)
    holder_file = workspace.private / "holder.json"
    lock = FileLock(workspace.private / "lock", timeout=0, thread_local=False)
    try:
        lock.acquire()
    except Timeout:
        holder = read_cache(holder_file) or "another process"
        raise QuadError(f"This workspace is in use by {holder}. Wait for it to end, then try again.") from None
    try:
        write_json(
            holder_file, f"{purpose} (process {os.getpid()} of {_user()} on {socket.gethostname()}, since {now()})"
        )
        finish_interrupted(workspace)
        yield
    finally:
        holder_file.unlink(missing_ok=True)
        lock.release()
