"""Reporting and saving a result that grows over many batches, as a design's or an appraisal's does."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from typing import Any, Generic, Protocol, TypeVar

from core.runs.database import StoreError
from core.studies.scheduling.scheduler import Scheduler, Stopped


@dataclass(frozen=True, kw_only=True)
class TrackedResult:
    """How far the work has got. None of this is saved."""

    phase: str = ""
    fraction: float = 0.0
    solved: int = 0
    warning: str = ""


R = TypeVar("R", bound=TrackedResult)


class Phased(Protocol):
    phase: str

    @property
    def fraction(self) -> float: ...


@dataclass
class Tracker(Generic[R]):
    result: R
    noun: str
    """What a warning calls the result."""
    save: Callable[[R], None]
    on_update: Callable[[R], None]

    def report(self, work: Phased, scheduler: Scheduler) -> None:
        self.result = replace(self.result, phase=work.phase, fraction=work.fraction, solved=scheduler.solved)
        if scheduler.store_error:
            self._warn(scheduler.store_error)
        self.on_update(self.result)

    def keep(self, **changes: Any) -> None:
        """Saves the result with these changes. If the store refuses it, the work goes on with a warning."""
        self.result = replace(self.result, **changes)
        try:
            self.save(self.result)
        except StoreError as error:
            self._warn(str(error))

    @contextmanager
    def until_stopped(self) -> Iterator[None]:
        """Around all the work. However that ends, short of an error, the result is reported once more."""
        with suppress(Stopped):
            yield
            self.result = replace(self.result, phase="", fraction=1.0)
        self.on_update(self.result)

    def _warn(self, cause: str) -> None:
        self.result = replace(self.result, warning=f"This {self.noun} is not saved and cannot be resumed. {cause}")
