"""Where the per-office work runs: in this process, in local processes, or on a Dask cluster."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from typing import TypeVar

from quadrennium.assets.workspace.settings import RunSettings
from quadrennium.models.errors import QuadError

Task = TypeVar("Task")
Result = TypeVar("Result")

# With fewer rows than this, starting processes costs more than it saves.
WORTH_SHARING = 1_500_000


def _end_with_parent() -> None:
    parent = multiprocessing.parent_process()

    def watch() -> None:
        if parent:
            parent.join()
            os._exit(1)

    # Ctrl-C reaches the whole process group, and the parent alone reports it.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
        os.environ[name] = "1"
    threading.Thread(target=watch, daemon=True).start()


class Workers:
    def __init__(self, settings: RunSettings, cluster: Executor | None = None) -> None:
        usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        self.count = settings.threads or min(usable or 1, 8)
        self.memory_gb = settings.memory_gb / self.count
        self._cluster = cluster
        self._pool: Executor | None = None

    def map(self, work: Callable[[Task], Result], tasks: Sequence[Task], rows: float) -> Iterator[tuple[Task, Result]]:
        """Each task with its result, as they finish. `rows` is about how many the tasks read in all."""
        executor = self._cluster or self._pool
        if executor is None and self.count > 1 and len(tasks) > 1 and rows >= WORTH_SHARING:
            context = multiprocessing.get_context("spawn")
            executor = self._pool = ProcessPoolExecutor(self.count, context, initializer=_end_with_parent)
        if executor is None:
            yield from ((task, work(task)) for task in tasks)
            return
        futures = {executor.submit(work, task): task for task in tasks}
        try:
            for future in as_completed(futures):
                yield futures[future], future.result()
        except BrokenProcessPool:
            raise QuadError(
                "A worker process was killed, perhaps for lack of memory. Lower `threads` or `memory_gb` under [run]."
            ) from None
        finally:
            for future in futures:
                future.cancel()

    def close(self) -> None:
        """Local workers give their memory back. They start again if they are needed."""
        if self._pool:
            self._pool.shutdown(cancel_futures=True)
            self._pool = None
