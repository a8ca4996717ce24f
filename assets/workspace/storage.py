"""Hashing, and writes that a crash cannot leave half done."""

import codecs
import errno
import hashlib
import json
import os
import re
import shutil
from collections.abc import Callable, Collection, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path, PurePath
from typing import Any, TypeVar

AnyPath = TypeVar("AnyPath", bound=PurePath)

HASHING_THREADS = 4


def sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def hash_each(paths: Collection[Path], hash_of: Callable[[Path], str] = sha256) -> dict[Path, str]:
    """Several at a time, since hashing leaves Python free."""
    with ThreadPoolExecutor(HASHING_THREADS) as threads:
        return dict(zip(paths, threads.map(hash_of, paths), strict=True))


def digest(*parts: Any) -> str:
    """A short hash of anything that JSON can hold."""
    return hashlib.sha256(json.dumps(parts, sort_keys=True, default=str).encode()).hexdigest()[:16]


def sync(path: Path) -> None:
    """Put a file's bytes, or a folder's list of names, on the disk."""
    is_folder = path.is_dir()
    # Windows cannot open a folder, and syncs a file only if it is open for writing.
    if is_folder and os.name == "nt":
        return
    descriptor = os.open(path, os.O_RDWR if os.name == "nt" else os.O_RDONLY)
    try:
        os.fsync(descriptor)
    except OSError as error:
        # Some network file systems cannot sync a folder.
        if not (is_folder and error.errno in (errno.EINVAL, errno.ENOTSUP)):
            raise
    finally:
        os.close(descriptor)


def sync_all(path: Path) -> None:
    """Sync a file, or a folder and everything in it."""
    for entry in [*(path.rglob("*") if path.is_dir() else ()), path]:
        sync(entry)


def make_folder(path: Path) -> None:
    """Make a folder that a power cut will not take away."""
    if not path.is_dir():
        make_folder(path.parent)
        path.mkdir(exist_ok=True)
        sync(path.parent)


def rename_durably(source: Path, target: Path) -> None:
    """A power cut leaves `target` as it was, or whole. Once this returns, it leaves it whole."""
    sync_all(source)
    source.replace(target)
    sync(target.parent)


@contextmanager
def replacing(path: Path, *, durable: bool = False) -> Iterator[Path]:
    """Gives a scratch path, which takes the place of `path` once it is whole."""
    make_folder(path.parent)
    scratch = path.with_name(f".{path.name}.part")
    try:
        yield scratch
        if durable:
            rename_durably(scratch, path)
        else:
            scratch.replace(path)
    finally:
        scratch.unlink(missing_ok=True)


def mark_as_utf8(path: Path) -> None:
    """Excel takes a CSV with no byte-order mark for its own code page. Plain ASCII is right in any, so gets none."""
    with path.open("rb") as text:
        if all(block.isascii() for block in iter(lambda: text.read(1 << 20), b"")):
            return
    with replacing(path) as scratch, scratch.open("wb") as marked, path.open("rb") as text:
        marked.write(codecs.BOM_UTF8)
        shutil.copyfileobj(text, marked)


def write_json(path: Path, content: Any, *, durable: bool = False) -> None:
    with replacing(path, durable=durable) as scratch:
        scratch.write_text(json.dumps(content, indent=1 if durable else None), encoding="utf-8")


def read_cache(path: Path) -> Any:
    """The content of a JSON file that can be rebuilt, or None if it is missing or damaged."""
    try:
        return json.loads(path.read_text(encoding="utf-8"))
    except (FileNotFoundError, ValueError):
        return None


def write_checked(path: Path, content: Any) -> None:
    write_json(path, [content, digest(content)])


def read_checked(path: Path) -> Any:
    """What `write_checked` stored, or None if it is missing or has changed since."""
    match read_cache(path):
        case [content, check] if check == digest(content):
            return content
    return None


def in_name_order(paths: Iterable[AnyPath]) -> list[AnyPath]:
    """The same on every system. Windows' paths compare without their case."""
    return sorted(paths, key=lambda path: path.parts)


def remove(path: Path) -> None:
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path)
    else:
        path.unlink(missing_ok=True)


def fresh_folder(path: Path) -> Path:
    remove(path)
    path.mkdir(parents=True)
    return path


def safe_name(text: str) -> str:
    """Users' text as one folder name or partition key, on any system. Different texts stay different."""
    unsafe = r'[\x00-\x1f\x7f/\\:*?"<>|%,\[\]]|^[. ]|[. ]$|(?<=\.)\.'
    name = re.sub(unsafe, lambda match: f"%{ord(match[0]):02X}", text)
    return f"%{ord(name[0]):02X}{name[1:]}" if is_device_name(name) else name


def is_device_name(name: str) -> bool:
    """Windows keeps these for itself, in any case and with any extension."""
    return bool(re.fullmatch(r"(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[0-9¹²³]) *(\..*)?", name, re.IGNORECASE))
