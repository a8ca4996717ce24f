"""Says how a run is going, to whoever listens to the logger. The `quad` command prints it."""

import logging

LOGGER = logging.getLogger("quadrennium.progress")
LOGGER.setLevel(logging.DEBUG)
LOGGER.propagate = False


def announce(title: str) -> None:
    LOGGER.info(title)


def count(done: int, total: int) -> None:
    if done < total:
        LOGGER.debug("    %d of %d", done, total)
