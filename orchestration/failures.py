"""Turns whatever stops a command into one message and an exit status."""

import os
import shutil
import sys
import threading
import traceback
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

from quadrennium.models.errors import QuadError
from quadrennium.orchestration.terminal import tell

Result = TypeVar("Result")

FAILED = 1
_FULL = ("No space left", "disk is full", "not enough space", "quota exceeded", "File too large")
_NEARLY_FULL_BYTES = 2_000_000


def explain(error: Exception, folder: Path | None) -> str:
    """`folder` is the workspace, if the command has one."""
    details = "".join(traceback.format_exception(error))
    is_full = any(sign.lower() in details.lower() for sign in _FULL)
    if isinstance(error, QuadError) and not is_full:
        return str(error)
    if is_full or (folder and folder.is_dir() and shutil.disk_usage(folder).free < _NEARLY_FULL_BYTES):
        return "The disk is full. The published results are as they were. Free some space, then run the command again."
    if isinstance(error, MemoryError) or "Out of Memory" in details:
        return "There is not enough memory. Raise `memory_gb` or lower `threads` under [run]."
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: {error.strerror}. Put that right, then run the command again."
    where = "Set QUAD_TRACEBACK=1 to see the details."
    if folder:
        with suppress(OSError):
            (folder / ".quad" / "error.log").write_text(details, encoding="utf-8")
            where = f"The details are in {folder / '.quad' / 'error.log'}."
    summary = str(error).strip().split("\n")[0]
    return f"Quadrennium failed ({type(error).__name__}: {summary}). The published results are as they were. {where}"


def interruptible(work: Callable[[], Result]) -> Result:
    """Ends at once on Ctrl-C, which a run survives at any point. Dagster, dbt and DuckDB would each put it off."""
    from quadrennium.assets.workspace.publication import SWAPPING

    results: list[Result] = []
    errors: list[BaseException] = []

    def attempt() -> None:
        try:
            results.append(work())
        except BaseException as error:
            errors.append(error)

    thread = threading.Thread(target=attempt, daemon=True)
    try:
        thread.start()
        while thread.is_alive():
            thread.join(0.2)
    except KeyboardInterrupt:
        with SWAPPING:
            tell("Stopped. The published results are whole, and the next run carries on from here.")
            sys.stdout.flush()
            os._exit(FAILED)
    if errors:
        raise errors[0]
    return results[0]
