"""Where a study's cells are solved: on this machine's cores, or on a Dask cluster."""

import logging
import os
import threading
from abc import ABC, abstractmethod
from collections.abc import Iterator
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any

from core.city.streets.street_data import Streets
from core.model.errors import InputError
from core.studies.sweeps.outcomes import Outcome, Task, solve_cell

CONNECT_SECONDS = 10
WORKER_SECONDS = 60
_RESUME = "Finished cells are kept; run the study again to resume."


class Pool(ABC):
    @property
    @abstractmethod
    def slots(self) -> int:
        """How many cells it solves at once."""

    @abstractmethod
    def submit(self, task: Task, streets: Streets | None) -> Future[Outcome]: ...

    def outcome(self, future: Future[Outcome]) -> Outcome:
        return future.result()


def local_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def open_pool(cores: int | None = None, scheduler: str | None = None) -> Iterator[Pool]:
    """All local cores unless told otherwise. Leaving it ends the cells that are still running here."""
    if cores is not None and cores < 1:
        raise InputError(f"jobs: {cores} does not fit; give a number from 1.")
    if scheduler:
        with _connect(scheduler) as client:
            yield _Cluster(client)
        return
    threads = _Threads(cores or local_cores())
    try:
        yield threads
    finally:
        threads.close()


class _Threads(Pool):
    """A solve spends nearly all its time in kernels that release the GIL, so processes would only cost memory."""

    def __init__(self, cores: int) -> None:
        self._cores, self._executor, self._closed = cores, ThreadPoolExecutor(cores, "study"), threading.Event()

    @property
    def slots(self) -> int:
        return self._cores

    def submit(self, task: Task, streets: Streets | None) -> Future[Outcome]:
        return self._executor.submit(solve_cell, task, streets, self._closed.is_set)

    def close(self) -> None:
        self._closed.set()
        self._executor.shutdown(cancel_futures=True)


class _Cluster(Pool):
    """Workers get everything with their tasks. The scheduler hands a dead worker's cells to the others."""

    def __init__(self, client: Any) -> None:
        self._client, self._executor = client, client.get_executor(pure=False)
        self._sent: dict[str, Any] = {}

    @property
    def slots(self) -> int:
        try:
            return max(1, sum(self._client.nthreads().values()))
        except (OSError, AttributeError, RuntimeError, CancelledError) as error:  # a closed client has no scheduler
            raise InputError(f"The connection to the Dask scheduler was lost. {_RESUME}") from error

    def submit(self, task: Task, streets: Streets | None) -> Future[Outcome]:
        if streets and streets.key not in self._sent:
            # As a task, not scattered: the scheduler can then restore it when the worker that held it dies.
            self._sent[streets.key] = self._client.submit(_as_given, streets, key=f"streets-{streets.key}")
        return self._executor.submit(solve_cell, task, streets and self._sent[streets.key])

    def outcome(self, future: Future[Outcome]) -> Outcome:
        from distributed import KilledWorker

        try:
            return future.result()
        except KilledWorker as error:
            raise InputError(
                f"One cell ended several Dask workers in turn; give them more memory. {_RESUME}"
            ) from error
        except (CancelledError, OSError) as error:
            raise InputError(f"The connection to the Dask scheduler was lost. {_RESUME}") from error
        except ImportError as error:
            raise InputError(f"A Dask worker lacks a module ({error}). Install microhub on every worker.") from error


def _as_given(streets: Streets) -> Streets:
    return streets


@contextmanager
def _connect(address: str) -> Iterator[Any]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError('A scheduler needs Dask. Install it with pip install ".[dask]" in the project.') from None
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)  # it logs a traceback for what we explain
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False, direct_to_workers=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address}. Start one, and give its address like tcp://127.0.0.1:8786."
        ) from error
    with client:
        try:
            client.wait_for_workers(1, timeout=WORKER_SECONDS)
        except TimeoutError:
            raise InputError(f"The Dask scheduler has no workers. Start some with: dask worker {address}") from None
        yield client
