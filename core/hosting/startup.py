"""What a server does once, in the background, so that its first visitor need not wait: compile, and prepare streets."""

import logging
import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal

from core.model.errors import InputError

log = logging.getLogger(__name__)


@dataclass
class Step:
    label: str
    work: Callable[[], None]
    state: Literal["running", "done", "failed"] = "running"
    error: str = ""
    ended: threading.Event = field(default_factory=threading.Event)

    def run(self) -> None:
        try:
            self.work()
        except Exception as error:
            # The cause may name the server's paths, so it is for the log alone.
            log.error("%s failed: %s", self.label, error, exc_info=not isinstance(error, InputError))
            self.error = f"{self.label} failed; the server's log says why."
        self.state = "failed" if self.error else "done"
        self.ended.set()


_lock = threading.Lock()
_steps: list[Step] = []


def start() -> list[Step]:
    """Begin, unless already begun, and return the steps for a status display."""
    with _lock:
        if not _steps:
            _steps.append(Step("Compiling the search", _compile))
            for step in _steps:
                threading.Thread(target=step.run, name="startup", daemon=True).start()
    return _steps


def ready() -> bool:
    return all(step.ended.is_set() for step in start())


def wait_until_ready(should_stop: Callable[[], bool]) -> bool:
    """For jobs to call first. False if they were stopped while waiting."""
    for step in start():
        while not step.ended.wait(0.1):
            if should_stop():
                return False
    return True


def _compile() -> None:
    from core.solver.solve import warm_up

    warm_up()
