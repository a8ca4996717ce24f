"""What the command prints. Results go to standard output; progress and messages go to standard error."""

import csv
import logging
import math
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from quadrennium.models import progress

Format = Callable[[Any], str]
_SECONDS_BETWEEN_STEPS = 5


def plain(text: object) -> str:
    """Text with its control characters spelt out, so that a file cannot write to the terminal."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in str(text))


def show(line: str = "") -> None:
    print(plain(line))


def tell(message: str) -> None:
    print("\n".join(map(plain, message.split("\n"))), file=sys.stderr, flush=True)


def percent(value: float) -> str:
    return f"{value:.1%}"


def whole(value: float) -> str:
    return f"{value:,.0f}"


def _is_missing(value: Any) -> bool:
    return value is None or (isinstance(value, float) and math.isnan(value))


def _general(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.2f}" if 1e4 <= abs(value) < 1e15 else f"{value:.6g}"
    return str(value).lower() if isinstance(value, bool) else str(value)


def show_table(
    header: Sequence[str], rows: Iterable[Sequence[Any]], formats: Mapping[str, Format] | None = None
) -> None:
    """Columns are never cut or wrapped, because part of a number is a wrong number."""
    values, styles = list(rows), [(formats or {}).get(name, _general) for name in header]
    numeric = [any(isinstance(row[i], int | float) for row in values) for i in range(len(header))]
    cells = [[plain(name) for name in header]]
    cells += [
        ["" if _is_missing(v) else plain(style(v)) for v, style in zip(row, styles, strict=True)] for row in values
    ]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in [cells[0], ["-" * width for width in widths], *cells[1:]]:
        line = zip(row, widths, numeric, strict=True)
        print("  ".join(text.rjust(width) if right else text.ljust(width) for text, width, right in line).rstrip())


def show_csv(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Exact when it goes to a file or a pipe."""
    text = plain if sys.stdout.isatty() else str
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(map(text, header))
    for row in rows:
        writer.writerow("" if _is_missing(v) else text(_general(v) if isinstance(v, bool) else v) for v in row)


def show_frame(frame: Any, as_csv: bool, formats: Mapping[str, Format] | None = None) -> None:
    rows = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    if as_csv:
        show_csv(list(frame), rows)
    else:
        show_table(list(frame), rows, formats)


class _Narrator(logging.Handler):
    """A line for each stage, and for a long one a count every few seconds."""

    def __init__(self) -> None:
        super().__init__()
        self._started = self._spoke = time.monotonic()

    def emit(self, record: logging.LogRecord) -> None:
        if record.levelno >= logging.INFO or time.monotonic() - self._spoke > _SECONDS_BETWEEN_STEPS:
            self._spoke = time.monotonic()
            tell(f"[{self._spoke - self._started:4.0f} s] {record.getMessage()}")


@contextmanager
def narrating() -> Iterator[None]:
    narrator = _Narrator()
    progress.LOGGER.addHandler(narrator)
    try:
        yield
    finally:
        progress.LOGGER.removeHandler(narrator)
