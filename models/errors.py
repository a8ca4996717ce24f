"""Errors that the user can act on. The command prints their text with no traceback."""


class QuadError(Exception):
    """Bad input or a refused action. The message says where and what to do."""


class NotEnoughData(QuadError):
    """The data is too thin for a result. The message says why, and which setting would supply it."""
