"""Errors that the user can act on. The command prints their text with no traceback."""

from collections.abc import Sequence


class QuadError(Exception):
    """Bad input or a refused action. The message says where and what to do."""


class NotEnoughData(QuadError):
    """The data is too thin for a result. The message says why, and which setting would supply it."""


def first_few(items: Sequence[str], most: int = 3, joiner: str = ", ") -> str:
    """A list that is short enough for a message: "A, B, C and 4 more"."""
    return joiner.join(items[:most]) + (f" and {len(items) - most} more" if len(items) > most else "")
