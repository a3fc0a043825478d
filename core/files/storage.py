"""Keeping a folder of files whole, recent and small."""

import contextlib
import os
import secrets
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from pathlib import Path

_MOVE = """
import os, sys
stage, folder = sys.argv[1:]
for name in os.listdir(stage):
    os.replace(os.path.join(stage, name), os.path.join(folder, name))
os.rmdir(stage)
"""


def write_whole(path: Path, content: bytes) -> None:
    """Write so that a crash or a full disk leaves the old file or the new, never a part."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{secrets.token_hex(8)}.partial")
    try:
        with partial.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def move_together(stage: Path, folder: Path) -> bool:
    """Move all files of `stage` into `folder`. False if that failed.

    No system call renames several files. So a process of its own does it, which a kill of this one does not reach.
    """
    command = [sys.executable, "-I", "-S", "-c", _MOVE, str(stage), str(folder)]
    detached = getattr(subprocess, "DETACHED_PROCESS", 0)
    return not subprocess.call(command, stderr=subprocess.DEVNULL, start_new_session=True, creationflags=detached)


@contextlib.contextmanager
def uninterrupted() -> Iterator[None]:
    """Ctrl-C takes effect only afterwards."""
    if threading.current_thread() is not threading.main_thread() or not signal.getsignal(signal.SIGINT):
        yield
        return
    caught: list[int] = []
    before = signal.signal(signal.SIGINT, lambda number, frame: caught.append(number))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, before)
    if caught:
        signal.raise_signal(signal.SIGINT)


def prune(folder: Path, max_mb: float, keep_days: float, pattern: str = "*") -> None:
    """Delete the files that have expired, and the oldest of the rest until they fit. It never fails."""
    files = []
    with contextlib.suppress(OSError):
        for path in folder.glob(pattern):
            with contextlib.suppress(OSError):
                files.append((path.stat(), path))
    room = max_mb * 1e6
    for status, path in sorted(files, key=lambda file: -file[0].st_mtime):
        room -= status.st_size
        if room < 0 or time.time() - status.st_mtime > keep_days * 86_400:
            with contextlib.suppress(OSError):
                path.unlink()
