"""One writer at a time in a workspace."""

import errno
import getpass
import os
import socket
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import BaseFileLock, FileLock, SoftFileLock, Timeout

from quadrennium.assets.workspace.layout import Workspace
from quadrennium.assets.workspace.ledger import Ledger, now
from quadrennium.assets.workspace.plain_paths import remove_stranded_databases
from quadrennium.assets.workspace.publication import finish_interrupted
from quadrennium.assets.workspace.storage import read_cache, write_json
from quadrennium.models.errors import QuadError

# A file that merely marks the workspace as taken would outlive a crash, and stop every later run.
_NO_LOCKS = (
    "The file system that holds this workspace has no locks, so two runs could write at once. Nothing was changed. "
    "Move the workspace to a local disk, or turn on locking for the share."
)
_TURNED_AWAY = "turned_away.json"


def _user() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):
        return "an unnamed user"


def _holder_file(workspace: Workspace) -> Path:
    return workspace.private / "holder.json"


def last_turned_away(workspace: Workspace) -> object:
    """The latest Dagster run to be refused the lock. Only those give `exclusive` a `wait_for`."""
    return read_cache(workspace.private / _TURNED_AWAY)


def _acquire(workspace: Workspace, purpose: str, wait_for: str | None) -> BaseFileLock:
    lock = FileLock(workspace.private / "lock", thread_local=False, fallback_to_soft=False)
    if isinstance(lock, SoftFileLock):
        raise QuadError(_NO_LOCKS)
    while True:
        try:
            lock.acquire(timeout=1 if wait_for else 0)
            return lock
        except Timeout:
            holder = read_cache(_holder_file(workspace))
            if not (wait_for and (holder or wait_for).startswith(wait_for)):
                if wait_for:
                    write_json(workspace.private / _TURNED_AWAY, purpose)
                raise QuadError(
                    f"This workspace is in use by {holder or 'another process'}. Wait for it to end, then try again."
                ) from None
        except OSError as error:
            if error.errno in (errno.ENOSYS, errno.ENOLCK, errno.ENOTSUP):
                raise QuadError(_NO_LOCKS) from None
            raise


@contextmanager
def exclusive(workspace: Workspace, purpose: str, wait_for: str | None = None) -> Iterator[None]:
    """The operating system holds the lock, so it goes when its process does.

    It is an error if another has it, unless that one's purpose begins with `wait_for`.
    """
    # A newer format must be refused before anything is written.
    Ledger.load(workspace)
    workspace.private.mkdir(exist_ok=True)
    holder_file, lock = _holder_file(workspace), _acquire(workspace, purpose, wait_for)
    try:
        write_json(
            holder_file, f"{purpose} (process {os.getpid()} of {_user()} on {socket.gethostname()}, since {now()})"
        )
        finish_interrupted(workspace)
        remove_stranded_databases(workspace.root)
        yield
    finally:
        holder_file.unlink(missing_ok=True)
        lock.release()


def is_in_use(workspace: Workspace) -> bool:
    """Tries the lock only if it has a holder on record, who may have been killed."""
    if not _holder_file(workspace).exists():
        return False
    try:
        with exclusive(workspace, "a look at the lock"):
            return False
    except QuadError:
        return True
