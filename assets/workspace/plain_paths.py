"""Ways round the libraries that take a character in a workspace's path for a pattern, or for part of an address."""

import re
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from quadrennium.assets.workspace.layout import SETTINGS_FILE
from quadrennium.assets.workspace.storage import digest, replacing
from quadrennium.models.errors import QuadError

# DuckDB puts a database's log before the first `?`, and dbt names a database by what comes before that or a `#`.
_UPSETS_DATABASES = re.compile(r"[?#]")
# Dagster finds its settings by a glob, and its history by a URL.
_UPSETS_DAGSTER = re.compile(r"[?#*\[%]")


@contextmanager
def _temporary(prefix: str) -> Iterator[Path]:
    """Only its owner can read it."""
    with tempfile.TemporaryDirectory(prefix=f"quadrennium-{prefix}-", ignore_cleanup_errors=True) as name:
        if _UPSETS_DAGSTER.search(str(folder := Path(name).resolve())):
            raise QuadError(
                f"Both the workspace and the temporary folder, {folder.parent}, have one of ? # * [ % in their paths. "
                "Move the workspace, or set TMPDIR to a plainer folder."
            )
        yield folder


@contextmanager
def for_dagster(folder: Path) -> Iterator[Path]:
    """The folder, or a link to it. Where links cannot be made, an empty folder that does not last."""
    if not _UPSETS_DAGSTER.search(str(folder)):
        yield folder
        return
    with _temporary("dagster") as place:
        try:
            (place / "home").symlink_to(folder, target_is_directory=True)
        except OSError:
            (place / "home").mkdir()
        yield place / "home"


def _prefix(path: Path) -> str:
    """Stands for the workspace that holds `path`, and not for a release or a rebuild within it."""
    inner = {"releases", ".quad"}
    roots = (folder for folder in (path, *path.parents) if (folder / SETTINGS_FILE).is_file())
    return digest(next((root for root in roots if root.parent.name not in inner), path))


def _move(source: Path, folder: Path) -> None:
    with replacing(folder / source.name) as scratch:
        shutil.copyfile(source, scratch)
    source.unlink()


@contextmanager
def for_databases(folder: Path, pattern: str = "*.duckdb*") -> Iterator[Path]:
    """Where the folder's databases can be written. DuckDB follows links, so the files themselves go there and back.

    They are moved and not copied, so that after a kill no old file passes for what was being built.
    """
    if not _UPSETS_DATABASES.search(str(folder)):
        yield folder
        return
    with _temporary(_prefix(folder)) as place:
        for file in sorted(folder.glob(pattern)):
            _move(file, place)
        try:
            yield place
        finally:
            # A log goes before its database, which is not whole without it.
            for file in sorted(place.glob(pattern), reverse=True):
                _move(file, folder)


def remove_stranded_databases(root: Path) -> None:
    """Those that a killed command left in the temporary folder. Call with the lock held."""
    if _UPSETS_DATABASES.search(str(root)):
        for folder in Path(tempfile.gettempdir()).glob(f"quadrennium-{_prefix(root)}-*"):
            shutil.rmtree(folder, ignore_errors=True)
