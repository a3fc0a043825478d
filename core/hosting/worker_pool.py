"""Warm worker processes for the queue's jobs, so that no job holds the server's GIL or can bring it down."""

import logging
import os
import pickle
import queue
import subprocess
import threading
import time
from contextlib import suppress
from typing import Any

import psutil

from core.config.environment import settings
from core.hosting.jobs import Job
from core.hosting.worker import SETTINGS_PREFIX, Command, Reply, Task, send
from core.model.errors import InputError
from core.studies.scheduling.processes import python_command

log = logging.getLogger(__name__)

STOP_SECONDS = 1.5
"""A task that has not ended this long after Stop is killed."""
RETIRING_SHARE = 0.6
"""Python seldom gives memory back, so a worker that ends a job above this share of the cap is replaced."""
_POLL_SECONDS = 0.1
_SAFE = "Your scenario and saved work are untouched."


class WorkerCrash(Exception):
    """A task raised. The text is its traceback."""


class Worker:
    def __init__(self) -> None:
        command = python_command("-c", "from core.hosting.worker import main; main()")
        self.process = subprocess.Popen(**command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self._watched = psutil.Process(self.process.pid)
        self._replies: queue.SimpleQueue[tuple[Reply, bytes] | None] = queue.SimpleQueue()
        threading.Thread(target=self._listen, name="worker", daemon=True).start()

    @property
    def alive(self) -> bool:
        return self.process.poll() is None

    @property
    def megabytes(self) -> float:
        with suppress(psutil.Error):
            # On Windows, a virtual environment's Python is a launcher whose child does the work.
            family = [self._watched, *(self._watched.children() if os.name == "nt" else ())]
            return sum(process.memory_info().rss for process in family) / 1e6
        return 0.0

    def tell(self, command: Command, content: object = None) -> None:
        assert self.process.stdin
        with suppress(OSError):  # it has died, as `run` will find
            send(self.process.stdin, command, content)

    def run(self, task: Task, job: Job, stop_seconds: float) -> Any:
        """None if it had to be killed after a Stop."""
        environment = {name: text for name, text in os.environ.items() if name.startswith(SETTINGS_PREFIX)}
        self.tell("run", (task, job.owner, environment))
        deadline, cap = None, settings().max_worker_mb
        while deadline is None or time.monotonic() < deadline:
            if deadline is None and job.should_stop():
                self.tell("stop")
                deadline = time.monotonic() + stop_seconds
            if self.megabytes > cap:
                self.kill()
                raise InputError(
                    f"This job needed more than the {cap:,.0f} MB of memory that this server allows, and was ended. "
                    f"{_SAFE} Use fewer customers or a smaller file, or run microhub on your own machine."
                )
            with suppress(queue.Empty):
                kind, content = self._reply(job)
                if kind == "result":
                    return content
                if kind != "progress":
                    raise InputError(*content) if kind == "refusal" else WorkerCrash(content)
                job.report(content)
        self.kill()
        return None

    def kill(self) -> None:
        self.process.kill()
        self.process.wait()
        with suppress(OSError):
            assert self.process.stdin
            self.process.stdin.close()

    def _reply(self, job: Job) -> tuple[Reply, Any]:
        if (reply := self._replies.get(timeout=_POLL_SECONDS)) is None:
            self.kill()
            log.error("The worker of job %s (%s) ended with status %s", job.id, job.kind, self.process.returncode)
            raise InputError(
                f"The process that worked on this job ended unexpectedly, perhaps for lack of memory. "
                f"{_SAFE} Try again."
            )
        return reply[0], pickle.loads(reply[1])

    def _listen(self) -> None:
        assert self.process.stdout
        with self.process.stdout as replies, suppress(EOFError, OSError, pickle.UnpicklingError):
            while True:
                self._replies.put(pickle.load(replies))
        self._replies.put(None)


class WorkerPool:
    """The queue's slots bound it: a worker starts only for a job that finds none idle, or as the one spare."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self.idle: list[Worker] = []
        self.busy: dict[Job, Worker] = {}
        self.keeps_spare = False
        """Set once the search is compiled, which a spare would otherwise do a second time."""

    def run(self, task: Task, job: Job, stop_seconds: float = STOP_SECONDS) -> Any:
        with self._lock:
            self._bury()
            worker = self.busy[job] = self.idle.pop() if self.idle else Worker()
            self._add_spare()
        reusable = False
        try:
            result = worker.run(task, job, stop_seconds)
            reusable = True
            return result
        except InputError:
            reusable = True
            raise
        finally:
            if not reusable or worker.megabytes > RETIRING_SHARE * settings().max_worker_mb:
                worker.kill()
            with self._lock:
                self.idle.append(self.busy.pop(job))
                self._bury()
                self._add_spare()

    def _bury(self) -> None:
        for worker in [worker for worker in self.idle if not worker.alive]:
            worker.kill()
            self.idle.remove(worker)

    def _add_spare(self) -> None:
        if self.keeps_spare and not self.idle and len(self.busy) <= settings().solves_at_once:
            self.idle.append(Worker())
            self.idle[0].tell("warm up")


pool = WorkerPool()
