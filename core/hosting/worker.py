"""A worker process: it takes tasks on standard input, and answers on standard output. It ends with the server."""

import os
import pickle
import queue
import signal
import sys
import threading
import traceback
from collections.abc import Callable
from contextlib import suppress
from typing import IO, Any, Literal

from core.config.environment import settings
from core.model.errors import InputError

Command = Literal["warm up", "run", "stop"]
Reply = Literal["progress", "result", "refusal", "crash"]
NICENESS = 10
REPORT_SECONDS = 0.3
SETTINGS_PREFIX = "MICROHUB_"


def send(stream: IO[bytes], kind: Command | Reply, content: object = None) -> None:
    """Pickled twice, so that content which cannot be read back does not put the stream out of step."""
    stream.write(pickle.dumps((kind, pickle.dumps(content, pickle.HIGHEST_PROTOCOL))))
    stream.flush()


class Assignment:
    """What a task knows of its job."""

    def __init__(self, owner: str, stopped: threading.Event) -> None:
        self.owner, self.should_stop = owner, stopped.is_set
        self.unsent: queue.SimpleQueue[object] = queue.SimpleQueue()

    def report(self, progress: object) -> None:
        self.unsent.put(progress)


Task = Callable[[Assignment], Any]


def warm_up(_: Assignment | None = None) -> None:
    from core.city.streets.routing import router
    from core.city.streets.street_data import current_streets
    from core.solver import solve

    solve.warm_up()
    if current_streets():
        router.warm_up()


def main() -> None:
    replies = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # libraries print
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the server's
    if hasattr(os, "nice") and not settings().single_user:
        os.nice(NICENESS)
    commands: queue.SimpleQueue[tuple[Command, bytes, threading.Event]] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(commands,), daemon=True).start()
    while True:
        command, content, stopped = commands.get()
        if command == "run":
            _run(content, stopped, replies)
        else:
            with suppress(Exception):  # the first task will meet the same trouble, and report it
                warm_up()


def _listen(commands: "queue.SimpleQueue[tuple[Command, bytes, threading.Event]]") -> None:
    stopped = threading.Event()
    with suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            command, content = pickle.load(sys.stdin.buffer)
            if command == "stop":
                stopped.set()
            else:
                commands.put((command, content, stopped := threading.Event()))
    os._exit(0)


def _run(content: bytes, stopped: threading.Event, replies: IO[bytes]) -> None:
    try:
        task, owner, environment = pickle.loads(content)
        _adopt(environment)
        send(replies, "result", _reporting(task, Assignment(owner, stopped), replies))
    except InputError as error:
        send(replies, "refusal", error.problems)
    except Exception:
        send(replies, "crash", traceback.format_exc())


def _adopt(environment: dict[str, str]) -> None:
    """The server's settings as they are now."""
    for name in [name for name in os.environ if name.startswith(SETTINGS_PREFIX) and name not in environment]:
        del os.environ[name]
    os.environ.update(environment)


def _reporting(task: Task, job: Assignment, replies: IO[bytes]) -> Any:
    """Only the latest progress is sent, since a study reports far more often than any page looks."""
    ended = threading.Event()

    def relay() -> None:
        last = False
        while not last:
            last = ended.wait(REPORT_SECONDS)
            if waiting := [job.unsent.get() for _ in range(job.unsent.qsize())]:
                send(replies, "progress", waiting[-1])

    thread = threading.Thread(target=relay, daemon=True)
    thread.start()
    try:
        return task(job)
    finally:
        ended.set()
        thread.join()
