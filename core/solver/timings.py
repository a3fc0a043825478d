"""How long this machine's recent solves took. It holds sizes and seconds, and nothing of a user's places or names."""

import secrets
import threading
from collections import Counter
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import Annotated, NamedTuple

from pydantic import Field, TypeAdapter

from core.util.paths import home

MAX_TIMINGS = 200
MAX_ALIKE = 5
"""Of one shape, so that a long study does not push out all else."""

_Count = Annotated[int, Field(ge=1, le=2**60)]


class Shape(NamedTuple):
    """What decides the speed of a search."""

    customers: _Count
    tour_stops: _Count
    """Of the longest tours, estimated from capacities and service times."""
    types: _Count
    """Of vehicles that can be used; 1 for the plain truck and bike."""
    bikes: bool
    reloads: bool
    vans: bool
    """Trucks run tours of their own in a city."""
    paper: bool
    workers: _Count


class Timing(NamedTuple):
    shape: Shape
    iterations: _Count
    seconds: Annotated[float, Field(gt=0, allow_inf_nan=False)]


_FILE = TypeAdapter(tuple[Timing, ...])
_writing = threading.Lock()


def timings_path() -> Path:
    return home() / "solve-times.json"


def timings() -> tuple[Timing, ...]:
    """Newest first. A file that is missing or damaged holds none."""
    try:
        return _parsed(timings_path().read_bytes())
    except (OSError, ValueError):
        return ()


def add_timing(timing: Timing) -> None:
    """Never fails. If two processes write at once, the file stays whole and at worst lacks one's entry."""
    with _writing, suppress(OSError):
        kept, alike = [], Counter[Shape]()
        for entry in (timing, *timings()):
            alike[entry.shape] += 1
            if alike[entry.shape] <= MAX_ALIKE:
                kept.append(entry)
        path = timings_path()
        path.parent.mkdir(parents=True, exist_ok=True)
        partial = path.with_suffix(f".{secrets.token_hex(8)}.partial")
        try:
            partial.write_bytes(_FILE.dump_json(tuple(kept[:MAX_TIMINGS])))
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)


@lru_cache(maxsize=1)
def _parsed(content: bytes) -> tuple[Timing, ...]:
    return _FILE.validate_json(content)
