"""A further process on this machine. It takes calls on standard input, and answers on standard output."""

import os
import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from core.studies.scheduling.pipes import listen_to_parent
from core.studies.scheduling.work import Context, T
from core.util.sources import CORE


class NotDone(Exception):
    """The process has ended, the call could not be sent, or it raised."""


def python_command(*arguments: str) -> dict[str, Any]:
    """For `subprocess`. Not `multiprocessing`, which would run the caller's script or page again as its main module."""
    path = os.pathsep.join(filter(None, [str(CORE.parent), os.environ.get("PYTHONPATH")]))
    return {"args": [sys.executable, "-P", *arguments], "env": os.environ | {"PYTHONPATH": path}}


class WorkerProcess:
    def __init__(self) -> None:
        self._lock, self._closed, self._streets_key = threading.Lock(), False, ""
        self._process: Any = None

    @property
    def alive(self) -> bool:
        return self._process is not None and self._process.poll() is None

    def start(self, on_ready: Callable[["WorkerProcess"], None]) -> None:
        """Waits until the search is compiled, which the new process would otherwise do a second time."""
        _warm_up()
        command = python_command("-c", f"from {__name__} import serve; serve()")
        with self._lock:
            if self._closed:
                return
            # In a session of its own, it leaves Ctrl-C to this process.
            pipe = subprocess.PIPE
            self._process = subprocess.Popen(**command, stdin=pipe, stdout=pipe, start_new_session=True)
        with suppress(NotDone):
            self.run(_warm_up, Context(None))
            on_ready(self)

    def run(self, call: Callable[[Context], T], context: Context) -> T:
        """Streets are sent once. The call cannot be stopped, except by closing the process."""
        key = context.streets.key if context.streets else ""
        try:
            streets = "as before" if key and key == self._streets_key else context.streets
            self._process.stdin.write(pickle.dumps((streets, pickle.dumps(call))))
            self._process.stdin.flush()
            self._streets_key = key
            result: T = pickle.loads(pickle.load(self._process.stdout))
        except Exception as error:
            raise NotDone from error
        return result

    def close(self) -> None:
        with self._lock:
            self._closed = True
        if self._process:
            with suppress(OSError), self._process:
                self._process.kill()


def serve() -> None:
    """Calls and results are pickled twice, so that one which cannot be read does not put the stream out of step."""
    requests: queue.SimpleQueue[tuple[Any, bytes]] = queue.SimpleQueue()
    replies = listen_to_parent(requests.put)
    context = Context(None)
    while True:
        (streets, call), reply = requests.get(), b""
        context = context if isinstance(streets, str) else Context(streets)
        with suppress(Exception):
            reply = pickle.dumps(pickle.loads(call)(context))
        replies.write(pickle.dumps(reply))
        replies.flush()


def _warm_up(_: Context | None = None) -> None:
    from core.solver.solve import warm_up

    warm_up()
