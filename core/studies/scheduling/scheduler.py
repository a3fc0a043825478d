"""Runs batches of work on a pool, with progress, Stop and a deadline. What the store holds is not done again."""

import gzip
import json
import math
import threading
import time
import zlib
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import suppress
from typing import Any, Generic, NamedTuple, TypeVar

from core.city.streets.street_data import Streets
from core.model.scenario import Scenario
from core.runs.database import StoreError
from core.runs.repository import CELL, Repository, common_repository
from core.runs.run import digest, options_to_dict, plan_key, solver_version
from core.studies.scheduling.outcomes import Outcome
from core.studies.scheduling.pools import Pool
from core.studies.scheduling.work import Context, T, Task, Work

Item = TypeVar("Item", bound=Hashable)
UNREADABLE = (OSError, EOFError, zlib.error, ValueError, LookupError, TypeError)
"""What reading a damaged document from the store may raise."""
_POLL_SECONDS = 0.2


class Stopped(Exception):
    """The caller has ended the work."""


class Done(NamedTuple, Generic[Item, T]):
    item: Item
    result: T
    seconds: float | None
    """None if it was found in the store."""


class SavedCells:
    """The finished work of one study or design, which may also be other visitors' if it is on generated data."""

    def __init__(self, owner: str, study_id: str, scenario: Scenario) -> None:
        self._study_id = study_id
        self._places = [Repository(owner, CELL), *filter(None, [common_repository(owner, CELL, scenario)])]

    def save(self, key: str, result: Any) -> None:
        body = packed(result.to_dict())
        for cells in self._places:
            cells.put(key, body, request=self._study_id)

    def find(self, work: Work[T]) -> T | None:
        """What cannot be read is simply done again."""
        for cells in self._places:
            with suppress(*UNREADABLE):
                if body := cells.get(work.key):
                    return work.read(json.loads(gzip.decompress(body)))
        return None


def as_stored(scenario: Scenario) -> Scenario:
    """The store hands a row's whole numbers back as floats, which must not give resumed work another id."""
    return Scenario.from_dict(scenario.model_dump())


def packed(document: dict[str, Any]) -> bytes:
    return gzip.compress(json.dumps(document).encode(), compresslevel=5)


class Scheduler:
    """One batch runs at a time. Every callback is called in the caller's thread."""

    def __init__(
        self,
        pool: Pool,
        streets: Streets | None,
        saved: SavedCells | None = None,
        *,
        on_progress: Callable[[], None] = lambda: None,
        should_stop: Callable[[], bool] = lambda: False,
    ) -> None:
        self.pool, self.streets, self._saved = pool, streets, saved
        self._on_progress, self._should_stop = on_progress, should_stop
        self._fingerprints: dict[int, tuple[Scenario, str]] = {}
        self.fraction = 0.0
        """Of the current batch's items, the share that has ended."""
        self.solved = 0
        """How many pieces of work were done in all batches, and not found in the store."""
        self.store_error = ""
        """Why results could not be saved; empty if they were."""

    def check(self) -> None:
        """Reports progress, and raises `Stopped` if the caller asks. A batch calls it several times a second."""
        self._on_progress()
        if self._should_stop():
            raise Stopped

    def run(
        self,
        items: Iterable[Item],
        prepare: Callable[[Item], Work[T] | None],
        *,
        after: Callable[[Item], Iterable[Item]] = lambda item: (),
        deadline: float = math.inf,
    ) -> Iterator[Done[Item, T]]:
        """Starts the items in their order, and yields each as it ends. Leaving the loop ends the batch.

        `prepare` is called for an item once a worker is free and the items that it comes `after` have been handed
        back, so it may use their results and the time that is left. It returns None to leave the item out.
        From the `deadline` on, a `time.monotonic()`, nothing is started; running and saved work is still handed back.
        """
        waiting, running = list(dict.fromkeys(items)), dict[Future[T], tuple[Item, str, float]]()
        unfinished, count, ended = set(waiting), len(waiting), threading.Event()
        try:
            while unfinished:
                self.fraction = 1 - len(unfinished) / count
                self.check()
                ready = (index for index, item in enumerate(waiting) if unfinished.isdisjoint(after(item)))
                if len(running) < self.pool.slots and (index := next(ready, None)) is not None:
                    work = prepare(item := waiting.pop(index))
                    if work and work.key and self._saved and (found := self._saved.find(work)) is not None:
                        yield Done(item, found, None)
                    elif work and (now := time.monotonic()) < deadline:
                        running[self.pool.submit(work.call, Context(self.streets, ended.is_set))] = item, work.key, now
                        continue
                    unfinished.remove(item)
                    continue
                assert running, "items wait for each other in a circle"
                for future in wait(running, _POLL_SECONDS, FIRST_COMPLETED).done:
                    item, key, started = running.pop(future)
                    done = Done(item, self.pool.result(future), time.monotonic() - started)
                    self._keep(key, done.result)
                    unfinished.remove(item)
                    yield done
            self.fraction = 1.0
        finally:
            ended.set()
            for future in running:
                future.cancel()

    def solve(self, tasks: Mapping[Item, Task], *, deadline: float = math.inf) -> Iterator[Done[Item, Outcome]]:
        """A batch of independent solves."""

        def prepare(item: Item) -> Work[Outcome]:
            task = tasks[item]
            changes, options = repr(sorted(task.changes.items())), options_to_dict(task.options)
            return Work(task, self.key(task.scenario, changes, options, plan_key(task.warm_start)))

        return self.run(tasks, prepare, deadline=deadline)

    def key(self, scenario: Scenario, *parts: object) -> str:
        """For work on this scenario and these streets that `parts`, which must be JSON, tell from all other work.

        A scenario's tables are slow to digest, so pass the same object each time, and its changes among the parts.
        """
        if id(scenario) not in self._fingerprints:
            self._fingerprints[id(scenario)] = scenario, scenario.fingerprint()
        return digest(self._fingerprints[id(scenario)][1], self.streets and self.streets.key, solver_version(), *parts)

    def _keep(self, key: str, result: object) -> None:
        self.solved += 1
        try:
            if key and self._saved:
                self._saved.save(key, result)
        except StoreError as error:
            self.store_error = str(error)
