"""Says how a run is going, to whoever listens to the logger. The `quad` command prints it."""

import logging
from collections.abc import Collection, Iterator
from contextvars import ContextVar
from typing import TypeVar

Item = TypeVar("Item")

LOGGER = logging.getLogger("quadrennium.progress")
LOGGER.setLevel(logging.DEBUG)
# Set in a thread that works ahead, while another stage has the count.
IN_BACKGROUND = ContextVar("in_background", default=False)
LOGGER.propagate = False


def announce(title: str) -> None:
    LOGGER.info(title)


def count(done: int, total: int) -> None:
    """A stage keeps one count, from its start to its end."""
    if done < total and not IN_BACKGROUND.get():
        LOGGER.debug("    %d of %d", done, total)


def counting(items: Collection[Item]) -> Iterator[Item]:
    """For the loop that takes most of a stage's time."""
    for done, item in enumerate(items):
        count(done, len(items))
        yield item
