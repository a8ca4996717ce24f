"""Checks what is stored under .quad/ against its hashes before it is used again, and discards what is damaged."""

import hashlib
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import xxhash

from quadrennium.assets.workspace.inbox import file_signature
from quadrennium.assets.workspace.layout import Workspace
from quadrennium.assets.workspace.storage import (
    HASHING_THREADS,
    hash_each,
    read_cache,
    read_checked,
    remove,
    sha256,
    write_checked,
)
from quadrennium.models.errors import first_few

# Each file's signature and hash, by its path under .quad/.
Hashes = dict[str, Any]
_SEALED = ("typed/*", "build/**/*", "published_tables.json")
_JSON = (".json", ".findings", ".results", ".result")


def _checksum(path: Path) -> str:
    """Every run reads gigabytes for this, and SHA-256 takes several times as long."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, xxhash.xxh3_128).hexdigest()


def _stored(workspace: Workspace) -> dict[str, Path]:
    paths = (path for pattern in _SEALED for path in workspace.private.glob(pattern) if path.is_file())
    return {path.relative_to(workspace.private).as_posix(): path for path in paths}


def _read(workspace: Workspace) -> tuple[Hashes, bool]:
    """With whether the last command ended. If not, it may have changed any file since."""
    hashes, is_closed = read_checked(workspace.private / "seal.json") or ({}, False)
    return hashes, is_closed


def _write(workspace: Workspace, hashes: Hashes, *, is_closed: bool) -> None:
    write_checked(workspace.private / "seal.json", [hashes, is_closed])


def _database_reads(path: Path) -> bool:
    """DuckDB checks each block that it reads against a checksum of its own."""
    import duckdb

    config: Any = {"autoinstall_known_extensions": False, "autoload_known_extensions": False, "temp_directory": ""}
    try:
        with duckdb.connect(path, read_only=True, config=config) as connection:
            for schema, table in connection.execute("select schema_name, table_name from duckdb_tables()").fetchall():
                name = ".".join('"' + part.replace('"', '""') + '"' for part in (path.stem, schema, table))
                connection.execute(f"select max(hash(columns(*))) from {name}").fetchall()
            sizes = "select total_blocks * block_size from pragma_database_size() where database_name = ?"
            return bool(connection.execute(sizes, [path.stem]).fetchall()[0][0] <= path.stat().st_size)
    except duckdb.Error:
        return False


def _is_sound(path: Path, sealed: str | None) -> bool:
    """A file with no `sealed` hash, as after a kill, is judged by what it says of itself."""
    if not path.is_file():
        return False
    if sealed and _checksum(path) == sealed:
        return True
    # Merely opening a database may change its bytes.
    if path.suffix == ".duckdb":
        return _database_reads(path)
    if sealed:
        return False
    if path.suffix == ".parquet" and isinstance(verdict := read_cache(path.with_suffix(".json")), dict):
        return sha256(path) == verdict.get("content")
    return path.suffix not in _JSON or read_cache(path) is not None


def _discard(workspace: Workspace, name: str) -> None:
    """With all that goes with it: the rest of a file's reading, or of the build."""
    folder, path = name.partition("/")[0], workspace.private / name
    if folder == "typed":
        for part in workspace.typed.glob(f"{path.stem}.*"):
            remove(part)
    else:
        remove(workspace.private / folder)


def _has_changed(workspace: Workspace, name: str, hashes: Hashes) -> bool:
    path = workspace.private / name
    return not path.is_file() or name not in hashes or hashes[name][0] != file_signature(path)


def is_untouched(workspace: Workspace) -> bool:
    """Whether nothing has been written or removed since the last command ended. It reads no file but the seal."""
    hashes, is_closed = _read(workspace)
    return is_closed and not any(_has_changed(workspace, name, hashes) for name in hashes)


@contextmanager
def sealed(workspace: Workspace, warn: Callable[[str], None]) -> Iterator[None]:
    """Surrounds work that uses what is stored. Call with the lock held."""
    hashes, is_closed = _read(workspace)
    hashes = {name: both for name, both in hashes.items() if is_closed or not _has_changed(workspace, name, hashes)}
    expected = dict.fromkeys(_stored(workspace)) | {name: content for name, (_, content) in hashes.items()}
    with ThreadPoolExecutor(HASHING_THREADS) as threads:
        are_sound = threads.map(_is_sound, (workspace.private / name for name in expected), expected.values())
        damaged = sorted(name for name, is_sound in zip(expected, are_sound, strict=True) if not is_sound)
    for name in damaged:
        _discard(workspace, name)
    if damaged:
        names = first_few([f".quad/{name}" for name in damaged])
        warn(f"Damaged or lost, and being rebuilt from the archive: {names}.")
    _write(workspace, hashes, is_closed=False)
    try:
        yield
    finally:
        # On a full disk the seal stays open, which is safe.
        with suppress(OSError):
            stored = _stored(workspace)
            changed = [path for name, path in stored.items() if _has_changed(workspace, name, hashes)]
            new = hash_each(changed, _checksum)
            now = {
                name: [file_signature(path), new[path]] if path in new else hashes[name]
                for name, path in stored.items()
            }
            _write(workspace, now, is_closed=True)
