"""The workers, which stay alive from one batch to the next."""

import os
import queue
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing, contextmanager, suppress
from typing import Protocol

from core.model.errors import InputError
from core.studies.scheduling.cluster import open_cluster
from core.studies.scheduling.processes import NotDone, WorkerProcess
from core.studies.scheduling.work import Context, T


class Pool(Protocol):
    @property
    def slots(self) -> int:
        """How many calls it runs at once."""

    def submit(self, call: Callable[[Context], T], context: Context) -> Future[T]: ...

    def result(self, future: Future[T]) -> T:
        return future.result()


def local_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def open_pool(cores: int | None = None, scheduler: str | None = None, *, processes: bool = False) -> Iterator[Pool]:
    """All local cores unless told otherwise, or the Dask cluster that has this `scheduler`.

    Threads start at once and share their memory, which suits long solves, whose kernels release the GIL. A solve of
    under a second is mostly Python, so for many of those, `processes` take over all cores but one once they are ready.
    """
    if cores is not None and cores < 1:
        raise InputError(f"jobs: {cores} does not fit; give a number from 1.")
    with open_cluster(scheduler) if scheduler else closing(LocalPool(cores or local_cores(), processes)) as pool:
        yield pool


class LocalPool(Pool):
    def __init__(self, cores: int, processes: bool) -> None:
        self._cores, self._threads = cores, ThreadPoolExecutor(cores, "study")
        self._processes = [WorkerProcess() for _ in range(cores - 1) if processes]
        self.idle_processes: queue.SimpleQueue[WorkerProcess] = queue.SimpleQueue()
        for process in self._processes:
            threading.Thread(target=process.start, args=(self.idle_processes.put,), daemon=True).start()

    @property
    def slots(self) -> int:
        return self._cores

    def submit(self, call: Callable[[Context], T], context: Context) -> Future[T]:
        return self._threads.submit(self._run, call, context)

    def close(self) -> None:
        for process in self._processes:
            process.close()
        self._threads.shutdown(cancel_futures=True)

    def _run(self, call: Callable[[Context], T], context: Context) -> T:
        """What fails in a process is done again here, where an error has its traceback."""
        with suppress(queue.Empty, NotDone):
            process = self.idle_processes.get_nowait()
            try:
                return process.run(call, context)
            finally:
                if process.alive:
                    self.idle_processes.put(process)
        return call(context)
