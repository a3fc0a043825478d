"""A Dask cluster as a pool of workers."""

import logging
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future
from contextlib import contextmanager
from typing import Any

from core.city.streets.street_data import Streets
from core.model.errors import InputError
from core.runs.run import solver_version
from core.studies.scheduling.work import Context, T

CONNECT_SECONDS = 10
WORKER_SECONDS = 60
_RESUME = "Finished cells are kept; run the study again to resume."


class Cluster:
    """Workers get everything with their calls. Dask hands a dead worker's calls to the others."""

    def __init__(self, client: Any) -> None:
        self._client, self._executor = client, client.get_executor(pure=False)
        self._sent: dict[str, Any] = {}

    @property
    def slots(self) -> int:
        try:
            return max(1, sum(self._client.nthreads().values()))
        except (OSError, AttributeError, RuntimeError, CancelledError) as error:  # a closed client has no scheduler
            raise InputError(f"The connection to the Dask scheduler was lost. {_RESUME}") from error

    def submit(self, call: Callable[[Context], T], context: Context) -> Future[T]:
        if (streets := context.streets) and streets.key not in self._sent:
            # As a task, not scattered: the scheduler can then restore it when the worker that held it dies.
            self._sent[streets.key] = self._client.submit(_as_given, streets, key=f"streets-{streets.key}")
        return self._executor.submit(on_worker, call, streets and self._sent[streets.key], solver_version())

    def result(self, future: Future[T]) -> T:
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


def on_worker(call: Callable[[Context], T], streets: Streets | None, version: str) -> T:
    if version != solver_version():
        raise InputError(
            "A worker runs another version of microhub, HiGHS, numpy, SciPy or numba, and would find other plans. "
            "Install the same ones."
        )
    return call(Context(streets))


def _as_given(streets: Streets) -> Streets:
    return streets


@contextmanager
def open_cluster(address: str) -> Iterator[Cluster]:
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
        yield Cluster(client)
