"""Whether a file is still open for writing, where the operating system can tell."""

import os
import signal
import sys
from contextlib import suppress
from pathlib import Path

# Their clients do not see another machine's open files, and may refuse a lease whatever the file's state.
_SHARED = ("nfs", "cifs", "smb", "9p", "drvfs", "fuse.", "ceph", "lustre", "gpfs", "afs", "virtiofs", "vboxsf")


def is_being_written(path: Path, closed_file: Path) -> bool | None:
    """None if the writer may be out of sight: on another machine, or under another account.

    `closed_file` is one nearby that nobody is writing, which shows whether a refused lease means anything.
    """
    if sys.platform == "win32":
        try:
            path.open("rb").close()
        except PermissionError:
            return True
    if sys.platform != "linux":
        return False
    if not _is_shared(path):
        leased = _can_lease(path)
        if leased or (leased is False and _can_lease(closed_file) is not False):
            return not leased
    return True if _has_visible_writer(path) else None


def _can_lease(path: Path) -> bool | None:
    """Linux refuses a read lease on a file that is open for writing, and gives no answer for another's file."""
    assert sys.platform == "linux"
    import fcntl

    try:
        with path.open("rb") as file:
            # Breaking a lease sends a signal, and by default one that kills.
            fcntl.fcntl(file, fcntl.F_SETSIG, signal.SIGURG)
            fcntl.fcntl(file, fcntl.F_SETLEASE, fcntl.F_RDLCK)
    except BlockingIOError:
        return False
    except OSError:
        return None
    return True


def _is_shared(path: Path) -> bool:
    import psutil

    real = path.resolve()
    mounts = [mount for mount in psutil.disk_partitions(all=True) if real.is_relative_to(mount.mountpoint)]
    return bool(mounts) and max(reversed(mounts), key=lambda mount: len(mount.mountpoint)).fstype.startswith(_SHARED)


def _has_visible_writer(path: Path) -> bool:
    import psutil

    real = os.path.realpath(path)
    for process in psutil.process_iter():
        with suppress(psutil.Error, OSError):
            if any(file.path == real and file.mode != "r" for file in process.open_files()):
                return True
    return False
