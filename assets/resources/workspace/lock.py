"""One writer at a time in a workspace."""

import errno
import getpass
import os
import socket
from collections.abc import Iterator
from contextlib import contextmanager

from filelock import FileLock, SoftFileLock, Timeout

from quadrennium.assets.resources.workspace.layout import Workspace
from quadrennium.assets.resources.workspace.ledger import Ledger, now
from quadrennium.assets.resources.workspace.publication import finish_interrupted
from quadrennium.assets.resources.workspace.storage import read_cache, write_json
from quadrennium.models.errors import QuadError

# A file that merely marks the workspace as taken would outlive a crash, and stop every later run.
_NO_LOCKS = (
    "The file system that holds this workspace has no locks, so two runs could write at once. Nothing was changed. "
    "Move the workspace to a local disk, or turn on locking for the share."
)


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
    lock = FileLock(workspace.private / "lock", timeout=0, thread_local=False, fallback_to_soft=False)
    if isinstance(lock, SoftFileLock):
        raise QuadError(_NO_LOCKS)
    try:
        lock.acquire()
    except Timeout:
        holder = read_cache(holder_file) or "another process"
        raise QuadError(f"This workspace is in use by {holder}. Wait for it to end, then try again.") from None
    except OSError as error:
        if error.errno in (errno.ENOSYS, errno.ENOLCK, errno.ENOTSUP):
            raise QuadError(_NO_LOCKS) from None
        raise
    try:
        write_json(
            holder_file, f"{purpose} (process {os.getpid()} of {_user()} on {socket.gethostname()}, since {now()})"
        )
        finish_interrupted(workspace)
        yield
    finally:
        holder_file.unlink(missing_ok=True)
        lock.release()
