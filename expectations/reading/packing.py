"""A file's bytes, from inside its gzip or zip if it has one."""

import gzip
import io
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import IO, cast

from quadrennium.expectations.contract import is_ignored
from quadrennium.expectations.reading import grid
from quadrennium.expectations.reading.grid import Refusal, check_size, quoted

GZIP, ZIP = b"\x1f\x8b", b"PK\x03\x04"

# Documents that are zip archives inside, by a part that each must have.
_DOCUMENTS = ("xl/workbook.xml", "xl/workbook.bin", "[Content_Types].xml", "content.xml", "Index/Document.iwa")


@contextmanager
def undamaged(what: str, *errors: type[Exception]) -> Iterator[None]:
    """Refuse a file on which a library raises one of `errors`, or which cannot be unpacked."""
    try:
        yield
    except BaseException as error:
        damage = (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, EOFError, NotImplementedError, UnicodeError)
        # A panic in a Rust library is not an `Exception`. Bad content can also be an `OSError`: a fault of the
        # machine has a number, and one other than that of a seek to before the start.
        panic = type(error).__name__ == "PanicException"
        bad_content = isinstance(error, OSError) and error.errno in (None, 22)
        if isinstance(error, MemoryError) or not (isinstance(error, (*damage, *errors)) or panic or bad_content):
            raise
        raise Refusal("unreadable_file", f"The {what} is damaged or cut short. Send it again.") from None


def _only_file(archive: zipfile.ZipFile) -> zipfile.ZipInfo:
    files = [file for file in archive.infolist() if not file.is_dir()]
    files = [file for file in files if not any(map(is_ignored, file.filename.removeprefix("./").split("/")))]
    if len(files) != 1:
        names = "".join(f", {quoted(file.filename)}" for file in files[:10])
        problem = f"The zip archive holds {len(files):,} files{names}. Send each file by itself, or in its own zip."
        raise Refusal("unreadable_file", problem)
    if files[0].flag_bits & 1:
        raise Refusal("unreadable_file", "The zip archive has a password. Unpack it, and send the file inside.")
    # Python unpacks the other methods with no bound on memory.
    if files[0].compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        problem = "The zip archive is compressed by a method other than Deflate. Unpack it, and send the file inside."
        raise Refusal("unreadable_file", problem)
    return files[0]


@contextmanager
def _unpacked(file: io.BufferedReader) -> Iterator[IO[bytes]]:
    if file.peek(2).startswith(GZIP):
        with undamaged("gzip file"):
            yield cast(IO[bytes], gzip.GzipFile(fileobj=file))
    elif file.peek(4).startswith(ZIP):
        with undamaged("workbook or zip archive"), zipfile.ZipFile(file) as archive:
            is_document = not set(archive.namelist()).isdisjoint(_DOCUMENTS)
            file.seek(0)
            yield file if is_document else archive.open(_only_file(archive))
    else:
        yield file


def limited(pieces: Iterable[bytes], what: str, limit: int) -> Iterator[bytes]:
    total = 0
    for piece in pieces:
        total += len(piece)
        check_size(what, total, limit, "bytes")
        yield piece


def chunks(path: Path, size: int) -> Iterator[bytes]:
    with path.open("rb") as file, _unpacked(file) as stream:
        yield from limited(iter(partial(stream.read, size), b""), "The unpacked file", grid.MAX_BYTES)


def seekable(path: Path) -> IO[bytes]:
    """For formats that are not read from start to end. A packed file is unpacked into memory."""
    with path.open("rb") as file, _unpacked(file) as stream:
        if stream is not file:
            return io.BytesIO(whole(stream, "A workbook or Parquet file inside a zip or gzip"))
    return path.open("rb")


def whole(stream: IO[bytes], what: str) -> bytes:
    return b"".join(limited(iter(partial(stream.read, 2**20), b""), what, grid.MAX_HELD_BYTES))
