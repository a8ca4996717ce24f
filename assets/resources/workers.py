"""Where the per-office work runs: in this process, in local processes, or on a Dask cluster."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from importlib import import_module
from typing import Any, TypeVar

from quadrennium.assets.resources.process import tune
from quadrennium.assets.workspace.settings import RunSettings
from quadrennium.models import progress
from quadrennium.models.errors import QuadError

Task = TypeVar("Task")
Result = TypeVar("Result")

# With fewer rows than this, starting processes costs more than it saves.
WORTH_SHARING = 1_500_000
# With fewer than this, the time goes on Python rather than on the rows, so threads gain nothing.
FEW_ROWS = 200_000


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
        # Half weight, because whenever the parent has work to do the run is waiting on that.
        os.nice(3)
    threading.Thread(target=watch, daemon=True).start()


def _import(modules: Sequence[str]) -> None:
    for name in modules:
        import_module(name)


@contextmanager
def _explaining_a_kill() -> Iterator[None]:
    try:
        yield
    except BrokenProcessPool:
        raise QuadError(
            "A worker process was killed, perhaps for lack of memory. Lower `threads` or `memory_gb` under [run]."
        ) from None


class Workers:
    def __init__(self, settings: RunSettings, cluster: Executor | None = None) -> None:
        usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        self.count = settings.threads or min(usable or 1, 8)
        self.memory_gb = settings.memory_gb / self.count
        self._cluster = cluster
        self._pool: Executor | None = None
        self._processes = 0
        self._early: list[Future[Any]] = []
        self._foreseen: list[tuple[Callable[[Any], Any], Any, Future[Any]]] = []

    @property
    def is_cluster(self) -> bool:
        return self._cluster is not None

    @property
    def are_running(self) -> bool:
        """Whether there are local worker processes."""
        return self._processes > 0

    def _start(self, processes: int) -> Executor:
        self.close()
        self._pool = ProcessPoolExecutor(processes, multiprocessing.get_context("spawn"), initializer=_prepare)
        self._processes = processes
        return self._pool

    def start_early(self, work: Callable[[Task], Any], tasks: Sequence[Task], rows: float) -> None:
        """Have local workers begin while this process makes its slow imports. `work` must store its results."""
        if tasks and not self._cluster and self.count > 1:
            pool = self._start(min(self.count, len(tasks)) if rows >= WORTH_SHARING else 1)
            self._early = [pool.submit(work, task) for task in tasks]

    def foresee(self, work: Callable[[Task], Any], tasks: Sequence[Task]) -> None:
        """Have running workers begin tasks that `map` will probably be given. `work` must change nothing."""
        if self._pool and self.are_running:
            with _explaining_a_kill():
                new = [task for task in tasks if not self._begun(work, task)]
                self._foreseen += [(work, task, self._pool.submit(work, task)) for task in new]

    def _begun(self, work: Callable[[Task], Result], task: Task) -> Future[Result] | None:
        return next((future for kind, alike, future in self._foreseen if kind is work and alike == task), None)

    def warm_up(self, modules: Sequence[str], rows: float, most: int | None = None) -> None:
        """Have the workers of a stage to come make their slow imports now.

        They are started if it will share out its `rows`. Otherwise one that is already running will serve.
        """
        wanted = most or self.count
        if not self._cluster and self.count > 1 and rows >= WORTH_SHARING and self._processes != wanted:
            self._start(wanted)
        if self._pool:
            for _ in range(self._processes):
                self._pool.submit(_import, modules)

    def aside(self, work: Callable[..., Result], *arguments: object) -> Result:
        """By a local worker, if one is running. Python then gets on with this process's other threads."""
        with _explaining_a_kill():
            return self._pool.submit(work, *arguments).result() if self._pool else work(*arguments)

    def as_they_come(self, work: Callable[[Task], None], tasks: Iterable[Task]) -> Iterator[Task]:
        """Local workers begin while this process makes the tasks, and it then helps. Gives each one when done."""
        with _explaining_a_kill():
            futures = [(task, self._pool.submit(work, task) if self._pool else None) for task in tasks]
            for task, future in reversed(futures):
                if future is None or future.cancel():
                    work(task)
                else:
                    future.result()
                yield task

    def finish_early(self) -> bool:
        """Gives whether any were started. One that failed has left no result, so its stage will do it again."""
        early, self._early = self._early, []
        for done, _ in enumerate(as_completed(early), start=1):
            progress.count(done, len(early))
        return bool(early)

    def map(
        self,
        work: Callable[[Task], Result],
        tasks: Sequence[Task],
        rows: float,
        *,
        thread_safe: bool = False,
        counted: bool = True,
    ) -> Iterator[tuple[Task, Result]]:
        """Each task with its result, as they finish. `rows` is about how many the tasks read in all.

        Unless the stage keeps a count of its own, they are `counted` as its progress.
        """
        if not self._cluster and min(self.count, len(tasks)) > max(self._processes, 1):
            if rows >= WORTH_SHARING:
                self._start(self.count)
            elif thread_safe and rows >= FEW_ROWS:
                self.close()
                self._pool = ThreadPoolExecutor(self.count)
        for done, finished in enumerate(self._map(work, tasks), start=1):
            if counted:
                progress.count(done, len(tasks))
            yield finished

    def _map(self, work: Callable[[Task], Result], tasks: Sequence[Task]) -> Iterator[tuple[Task, Result]]:
        executor = self._cluster or self._pool
        if executor is None:
            yield from ((task, work(task)) for task in tasks)
            return
        futures: dict[Future[Result], Task] = {}
        try:
            with _explaining_a_kill():
                futures.update((self._begun(work, task) or executor.submit(work, task), task) for task in tasks)
                for future in as_completed(futures):
                    yield futures[future], future.result()
        finally:
            for future in futures:
                future.cancel()

    def close(self) -> None:
        """Local workers give their memory back. They start again if they are needed."""
        if self._pool:
            self._pool.shutdown(cancel_futures=True)
            self._pool, self._processes, self._foreseen = None, 0, []
