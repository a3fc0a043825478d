"""What a server does once, in the background, so that its first visitor need not wait: compile, and prepare streets.

`python -m core.hosting.startup` does the same ahead of time, as when an image is built.
"""

import contextlib
import hashlib
import logging
import math
import os
import subprocess
import sys
import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Literal

from core.config.environment import settings
from core.files.storage import prune, write_whole
from core.hosting import shares
from core.hosting.jobs import JobQueue
from core.hosting.worker import warm_up
from core.hosting.worker_pool import pool
from core.model.errors import InputError
from core.studies.scheduling.processes import python_command
from core.util.paths import home
from core.util.sources import CORE

log = logging.getLogger(__name__)

MAX_COMPILED_MB = 200


@dataclass
class Step:
    label: str
    work: Callable[[], None]
    awaited: bool = True
    """Whether solves wait for it."""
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
            _tidy()
            _steps.append(Step("Compiling the search", _compile))
            if settings().streets_file:
                _steps.append(Step("Preparing the streets", prepare_streets))
            elif settings().place:  # a download may take minutes, or fail, and straight lines serve until then
                _steps.append(Step(f"Fetching the streets of {settings().place}", fetch_place, awaited=False))
            for step in _steps:
                threading.Thread(target=step.run, name="startup", daemon=True).start()
    return _steps


def ready() -> bool:
    return all(step.ended.is_set() for step in start() if step.awaited)


def wait_until_ready(should_stop: Callable[[], bool]) -> bool:
    """For jobs to call first. False if they were stopped while waiting."""
    for step in start():
        while step.awaited and not step.ended.wait(0.1):
            if should_stop():
                return False
    return True


def prepare_streets() -> None:
    """Put the operator's street file to use, unless that was done before and its result is intact."""
    from core.city.streets.building.street_builder import install_streets
    from core.city.streets.routing import router

    source, districts = settings().streets_file, settings().districts_file
    if source is None:
        return
    receipt = home() / "streets.source"
    if not receipt.exists() or receipt.read_bytes() != _receipt(source, districts):
        if source.suffix == ".npz":
            install_streets(source.read_bytes())
        else:
            outlines = [f"--districts={districts}"] if districts else []
            _in_own_process("-m", "core.cli.main", "streets", "build", f"--osm={source}", *outlines)
        write_whole(receipt, _receipt(source, districts))
    router.warm_up()


def fetch_place() -> None:
    """Download the streets of the operator's place, unless that was done before and streets are still there."""
    from core.city.streets.street_data import current_streets

    place, districts, receipt = settings().place, settings().districts_file, home() / "streets.place"
    if current_streets() is None or not receipt.exists() or receipt.read_bytes() != place.encode():
        outlines = [f"--districts={districts}"] if districts else []
        _in_own_process("-m", "core.cli.main", "streets", "build", f"--place={place}", *outlines)
        write_whole(receipt, place.encode())


def _receipt(*sources: Path | None) -> bytes:
    """Digests of the sources, and of the streets now in use."""
    from core.city.streets.street_data import current_streets

    streets = current_streets()
    digests = [streets.key if streets else ""]
    for source in filter(None, sources):
        with source.open("rb") as file:
            digests.append(hashlib.file_digest(file, "sha256").hexdigest())
    return "\n".join(digests).encode()


def _compile() -> None:
    """The compiler's memory is never given back, so it gets a process of its own. Then the first worker starts."""
    if (marker := _compiled_marker()) and not marker.exists():
        try:
            _in_own_process("-c", "from core.solver.solve import warm_up; warm_up()")
            marker.touch()
        except (InputError, OSError) as error:
            log.warning("Each worker will compile for itself: %s", error)
    # In a queue of its own, which gives up on no job however slow the machine.
    patient = settings().model_copy(update={"abandon_seconds": math.inf, "max_solve_seconds": math.inf})
    job = JobQueue(patient).submit("", "warm up", partial(pool.run, warm_up))
    job.wait()
    if job.error:
        raise InputError(job.error)
    pool.keeps_spare = True


def _compiled_marker() -> Path | None:
    """The file which says that the cache is complete. Its name holds all that numba tells caches apart by."""
    import numba
    from llvmlite import binding as llvm

    from core.util.jit import cache_folder

    cpu = [llvm.get_process_triple(), llvm.get_host_cpu_name()]
    with contextlib.suppress(RuntimeError):  # LLVM cannot tell on every platform.
        cpu.append(llvm.get_host_cpu_features().flatten())
    options = sorted(item for item in os.environ.items() if item[0].startswith("NUMBA_"))  # They may name another CPU.
    machine = repr((sys.version, numba.__version__, CORE, cpu, options))
    folder = cache_folder(CORE / "construction")  # its name covers the search too
    return folder and folder / f"complete-{hashlib.sha256(machine.encode()).hexdigest()[:16]}"


def _in_own_process(*arguments: str) -> None:
    """Long Python work in the server's process would slow every page, and its memory would never be given back."""
    ended = subprocess.run(**python_command(*arguments), capture_output=True, text=True, errors="replace")
    if ended.returncode:
        raise InputError(ended.stderr.strip() or f"it ended with status {ended.returncode}, perhaps for lack of memory")


def _tidy() -> None:
    """Each store is also tidied whenever it grows."""
    shares.expire()
    prune(home() / "distances", settings().max_cache_mb, settings().keep_days)
    prune(home() / "compiled", MAX_COMPILED_MB, float("inf"), "**/*.nb?")  # earlier releases' code goes first


if __name__ == "__main__":
    for step in start():
        step.ended.wait()
    sys.exit(any(step.error for step in start()))
