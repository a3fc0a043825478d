"""Keeping a folder of files whole, recent and small."""

import contextlib
import os
import secrets
import time
from pathlib import Path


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
