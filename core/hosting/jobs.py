"""The process-wide queue of background jobs: bounded, fair between visitors, and independent of any page."""

import logging
import secrets
import threading
import time
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Literal

from core.config.environment import Settings, settings
from core.model.errors import InputError

log = logging.getLogger(__name__)

Lane = Literal["solve", "study", "quick"]
"""Quick jobs are lower bounds and the reading of uploads."""

KEEP_FINISHED = 100
KEEP_FINISHED_SECONDS = 1800
QUICK_AT_ONCE = 1
OVERRUN = 3
"""Caps apply to forecasts. A busy server is slower, so a job is only cut short at this multiple of its cap."""


@dataclass(eq=False)
class Job:
    """The work calls `report` and `should_stop`; pages read the rest."""

    owner: str
    kind: str
    lane: Lane
    request: Any
    """Whatever a page needs to show the job again after a reload."""
    _work: "Callable[[Job], Any] | None"
    _queue: "JobQueue"
    id: str = field(default_factory=lambda: secrets.token_hex(8))
    state: Literal["waiting", "running", "done", "failed", "cancelled"] = "waiting"
    progress: Any = None
    result: Any = None
    error: str = ""
    stop_reason: Literal["", "asked", "abandoned", "overran"] = ""
    _seen: float = 0.0
    _changed: float = 0.0
    _ended: threading.Event = field(default_factory=threading.Event)

    @property
    def active(self) -> bool:
        return self.state in ("waiting", "running")

    @property
    def place(self) -> int:
        """1 for the next to start; 0 unless waiting."""
        return self._queue.place(self)

    def report(self, progress: Any) -> None:
        self.progress = progress

    def should_stop(self) -> bool:
        self.stop_reason = self.stop_reason or self._queue.expiry(self)
        return bool(self.stop_reason)

    def stop(self) -> None:
        """A waiting job is cancelled. A running one is asked to end, and keeps what it returns."""
        self._queue.stop(self)

    def wait(self, seconds: float | None = None) -> bool:
        """Whether the job has ended within `seconds`."""
        return self._ended.wait(seconds)


class JobQueue:
    """Each lane has its own line and slots, so a study never keeps a solve waiting.

    A visitor has one job of each kind, and nobody's second job starts before another's first.
    """

    def __init__(self, caps: Settings, clock: Callable[[], float] = time.monotonic) -> None:
        self._caps, self._clock = caps, clock
        self._lock = threading.RLock()
        self._jobs: list[Job] = []
        self._slots: dict[Lane, int] = {
            "solve": caps.solves_at_once,
            "study": caps.studies_at_once,
            "quick": QUICK_AT_ONCE,
        }

    def submit(
        self, owner: str, kind: str, work: Callable[[Job], Any], *, request: Any = None, lane: Lane = "solve"
    ) -> Job:
        """Queue `work(job)`. It takes the place of the owner's earlier job of this kind, which is stopped."""
        with self._lock:
            self._advance()
            waiting = [job for job in self._line(lane) if (job.owner, job.kind) != (owner, kind)]
            if len(waiting) >= self._caps.max_waiting:
                raise InputError("The server is busy and its queue is full. Please try again in a minute.")
            earlier = self.find(owner, kind)
            now = self._clock()
            job = Job(owner, kind, lane, request, work, self, _seen=now, _changed=now)
            if earlier:
                self.stop(earlier)
            self._jobs.append(job)
            self._advance()
            return job

    def find(self, owner: str, kind: str) -> Job | None:
        """The owner's latest job of this kind. Asking shows that they are still there."""
        with self._lock:
            self.heartbeat(owner)
            return next((job for job in reversed(self._jobs) if (job.owner, job.kind) == (owner, kind)), None)

    def jobs_of(self, owner: str) -> list[Job]:
        with self._lock:
            return [job for job in self._jobs if job.owner == owner]

    def serves_others(self, owner: str) -> bool:
        with self._lock:
            return any(job.active and job.owner != owner for job in self._jobs)

    def heartbeat(self, owner: str) -> None:
        with self._lock:
            for job in self._jobs:
                if job.owner == owner:
                    job._seen = self._clock()
            self._advance()

    def forget(self, job: Job) -> None:
        """Free an ended job once its outcome has been taken."""
        with self._lock:
            if not job.active and job in self._jobs:
                self._jobs.remove(job)

    def stop(self, job: Job) -> None:
        with self._lock:
            if job.active:
                job.stop_reason = job.stop_reason or "asked"
            self._advance()

    def place(self, job: Job) -> int:
        with self._lock:
            return self._line(job.lane).index(job) + 1 if job.state == "waiting" else 0

    def expiry(self, job: Job) -> Literal["", "abandoned", "overran"]:
        now, caps = self._clock(), self._caps
        if now - job._seen > caps.abandon_seconds:
            return "abandoned"
        allowed = OVERRUN * (caps.max_study_seconds if job.lane == "study" else caps.max_solve_seconds)
        return "overran" if job.state == "running" and now - job._changed > allowed else ""

    def _line(self, lane: Lane) -> list[Job]:
        """The waiting jobs in the order they will start: by how many of the owner's go before, then by arrival."""
        jobs = [job for job in self._jobs if job.lane == lane]
        ahead = Counter(job.owner for job in jobs if job.state == "running")
        turns = {}
        for job in jobs:
            if job.state == "waiting":
                turns[job] = ahead[job.owner]
                ahead[job.owner] += 1
        return sorted(turns, key=turns.__getitem__)

    def _advance(self) -> None:
        """Cancel, start and drop whatever is due. Every change of the queue ends here, so it needs no timer."""
        for job in self._jobs:
            if job.state == "waiting" and job.should_stop():
                self._end(job, "cancelled")
        for lane, slots in self._slots.items():
            busy = sum(job.state == "running" and job.lane == lane for job in self._jobs)
            for job in self._line(lane)[: slots - busy]:
                job.state, job._changed = "running", self._clock()
                threading.Thread(target=self._run, args=(job, job._work), name=job.kind, daemon=True).start()
        latest = {(job.owner, job.kind): job for job in self._jobs}
        oldest = self._clock() - KEEP_FINISHED_SECONDS
        ended = [job for job in latest.values() if not job.active and job._changed > oldest]
        kept = sorted(ended, key=lambda job: job._changed)[-KEEP_FINISHED:]
        self._jobs = [job for job in self._jobs if job.active or job in kept]

    def _run(self, job: Job, work: Callable[[Job], Any]) -> None:
        try:
            job.result = work(job)
        except InputError as error:
            job.error = str(error)
        except BaseException as error:  # whatever happened, the slot must come free
            log.exception("Job %s (%s) failed", job.id, job.kind)
            last_line = f"{type(error).__name__}: {error}".strip().splitlines()[-1]  # of a worker's traceback
            detail = last_line if self._caps.single_user else f"reference {job.id}"
            job.error = f"Something went wrong on our side ({detail}). Try again; the server's log has the details."
        with self._lock:
            self._end(job, "failed" if job.error else "done")
            self._advance()

    def _end(self, job: Job, state: Literal["done", "failed", "cancelled"]) -> None:
        job.state, job._changed, job._work = state, self._clock(), None
        job._ended.set()


_queues: dict[Settings, JobQueue] = {}


def queue() -> JobQueue:
    """The one queue that all pages and visitors share."""
    caps = settings()
    return _queues.setdefault(caps, JobQueue(caps))
