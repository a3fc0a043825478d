"""A worker process: it takes tasks on standard input, and answers on standard output. It ends with the server."""

import os
import pickle
import queue
import signal
import threading
import traceback
from collections.abc import Callable
from contextlib import suppress
from typing import IO, Any, Literal

from core.config.environment import settings
from core.model.errors import InputError
from core.studies.scheduling.pipes import listen_to_parent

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
    commands: queue.SimpleQueue[tuple[Command, bytes, threading.Event]] = queue.SimpleQueue()
    latest_stop = threading.Event()

    def receive(message: tuple[Command, bytes]) -> None:
        nonlocal latest_stop
        if message[0] == "stop":
            latest_stop.set()
        else:
            commands.put((*message, latest_stop := threading.Event()))

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the server's
    if hasattr(os, "nice") and not settings().single_user:
        os.nice(NICENESS)
    replies = listen_to_parent(receive)
    while True:
        command, content, stopped = commands.get()
        if command == "run":
            _run(content, stopped, replies)
        else:
            with suppress(Exception):  # the first task will meet the same trouble, and report it
                warm_up()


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
