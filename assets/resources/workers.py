"""Where the per-office work runs: in this process, in local processes, or on a Dask cluster."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from importlib import import_module
from typing import TypeVar

from quadrennium.assets.resources import progress
from quadrennium.assets.resources.process import tune
from quadrennium.assets.resources.workspace.settings import RunSettings
from quadrennium.models.errors import QuadError

Task = TypeVar("Task")
Result = TypeVar("Result")

# With fewer rows than this, starting processes costs more than it saves.
WORTH_SHARING = 1_500_000
BYTES_A_ROW = 100


def _load(module: str) -> None:
    import_module(module)


def _prepare() -> None:
    """Runs as a worker starts. It ends when its parent does, even one that was killed."""
    parent = multiprocessing.parent_process()

    def watch() -> None:
        if parent:
            parent.join()
            os._exit(1)

    # Ctrl-C reaches the whole process group, and the parent alone reports it.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    tune()
    if hasattr(os, "nice"):
        # Half weight, because whenever the parent has work of its own the run is waiting on that.
        os.nice(3)
    threading.Thread(target=watch, daemon=True).start()


class Workers:
    def __init__(self, settings: RunSettings, cluster: Executor | None = None) -> None:
        usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        self.count = settings.threads or min(usable or 1, 8)
        self.memory_gb = settings.memory_gb / self.count
        self._cluster = cluster
        self._pool: Executor | None = None
        self._processes = 0

    def _start(self, processes: int) -> Executor:
        self.close()
        self._pool = ProcessPoolExecutor(processes, multiprocessing.get_context("spawn"), initializer=_prepare)
        self._processes = processes
        return self._pool

    def warm_up(self, module: str, tasks: int, rows: float) -> None:
        """Have the workers that some tasks will need make a slow import while this process makes its own."""
        if not self._cluster and self.count > 1 and module not in sys.modules:
            pool = self._start(min(self.count, tasks) if rows >= WORTH_SHARING else 1)
            for _ in range(self._processes):
                pool.submit(_load, module)

    def map(self, work: Callable[[Task], Result], tasks: Sequence[Task], rows: float) -> Iterator[tuple[Task, Result]]:
        """Each task with its result, as they finish. `rows` is about how many the tasks read in all."""
        for done, finished in enumerate(self._map(work, tasks, rows), start=1):
            progress.count(done, len(tasks))
            yield finished

    def _map(self, work: Callable[[Task], Result], tasks: Sequence[Task], rows: float) -> Iterator[tuple[Task, Result]]:
        if not self._cluster and rows >= WORTH_SHARING and min(self.count, len(tasks)) > max(self._processes, 1):
            self._start(self.count)
        executor = self._cluster or self._pool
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
            self._pool, self._processes = None, 0
