"""The child's end of the pipes between a process and its worker."""

import os
import pickle
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import IO, Any

_STDIN, _STDOUT, _STDERR = range(3)


def listen_to_parent(receive: Callable[[Any], None]) -> IO[bytes]:
    """Hands each pickle on standard input to `receive`, in a thread, and returns the stream for replies.

    Both pipes move to descriptors of their own. Libraries print to standard output. And on Windows, loading numpy or
    SciPy hangs for as long as another thread waits on standard input (numpy issue 24290).
    """
    requests, replies = os.fdopen(os.dup(_STDIN), "rb"), os.fdopen(os.dup(_STDOUT), "wb")
    with open(os.devnull, "rb") as nothing:
        os.dup2(nothing.fileno(), _STDIN)
    os.dup2(_STDERR, _STDOUT)

    def listen() -> None:
        with suppress(Exception):
            while True:
                receive(pickle.load(requests))
        os._exit(0)  # also in the middle of a task, when the parent has died

    threading.Thread(target=listen, daemon=True).start()
    return replies
