"""All that leans on numba's internals. Each module is optional: `core.util.jit` does without one that fails."""

import contextlib
import importlib
import logging
import os
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path
from types import ModuleType

import numba

from core.util.sources import CORE

log = logging.getLogger(__name__)

TESTED_RELEASE = "0.68."
"""The tests pass on it, so it needs no self-test."""
SELF_TEST_SECONDS = 120
_WITHOUT = {
    "subroutines": "Plans stay the same, but compiling and searching take much longer",
    "cache": "Should the folder of compiled code get damaged, it must be deleted by hand",
}


def load(name: str, folder: Callable[[], Path | None]) -> ModuleType | None:
    """The module of this package, if it works with the installed numba. `folder` remembers a passed self-test."""
    try:
        if not numba.__version__.startswith(TESTED_RELEASE):
            _self_test(name, folder())
        return importlib.import_module(f"{__name__}.{name}")
    except Exception as error:
        log.warning(
            "microhub's extension %r does not work with numba %s. %s. Install numba %s* to have it back.",
            name,
            numba.__version__,
            _WITHOUT[name],
            TESTED_RELEASE,
        )
        log.debug("The cause: %s", getattr(error, "stderr", None) or error)
        return None


def _self_test(name: str, folder: Path | None) -> None:
    """In its own process, since wrong machine code crashes where wrong Python would raise."""
    passed = folder and folder / f"{name}-works-with-{numba.__version__}-{sys.implementation.cache_tag}"
    if passed and passed.exists():
        return
    path = os.pathsep.join(filter(None, [str(CORE.parent), os.environ.get("PYTHONPATH")]))
    subprocess.run(
        [sys.executable, "-P", "-m", f"{__name__}.self_test", name],
        env=os.environ | {"PYTHONPATH": path},
        capture_output=True,
        timeout=SELF_TEST_SECONDS,
        check=True,
    )
    if passed:
        with contextlib.suppress(OSError):
            passed.touch()
