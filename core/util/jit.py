"""The decorators for all jitted code, so that its options and its cache are decided in one place."""

import os
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba

from core.util.numba_cache import HealingCache
from core.util.numba_subroutines import subroutine
from core.util.paths import home
from core.util.sources import CORE, source_digest

F = TypeVar("F", bound=Callable[..., Any])
SHARED_TREES = ("util", "model", "search")
"""The packages of `core` whose functions and constants any kernel may use."""


def helper(function: F) -> F:
    """Compiled when jitted code calls it, plain Python otherwise. It may not allocate or raise."""
    return subroutine(function, inline=False)


def inlined(function: F) -> F:
    """A `helper` for the innermost loops."""
    return subroutine(function, inline=True)


def kernel(function: F) -> F:
    """An entry point from Python: cached on disk, free to allocate, and run without the GIL."""
    compiled: Any = numba.njit(nogil=True, error_model="numpy")(function)
    if (folder := cache_folder(_package_of(function))) and hasattr(compiled, "enable_caching"):
        usual, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)  # type: ignore[attr-defined]
        try:
            compiled._cache = HealingCache(function)
        finally:
            numba.config.CACHE_DIR = usual  # type: ignore[attr-defined]
    return compiled


def _package_of(function: Callable[..., Any]) -> Path:
    """Its top folder within `core`; for code from elsewhere, its own folder."""
    file = Path(function.__code__.co_filename).resolve()
    return CORE / file.relative_to(CORE).parts[0] if file.is_relative_to(CORE) else file.parent


@cache
def cache_folder(package: Path) -> Path | None:
    """A writable folder named after all that the package's kernels may call or read, since numba misses edits to a
    callee's file."""
    name = f"{package.name}-{source_digest(package, *(CORE / tree for tree in SHARED_TREES))[:16]}"
    root = Path(os.environ.get("MICROHUB_COMPILED") or home() / "compiled")
    for folder in (root / name, package / "__pycache__" / name):
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return folder
    return None
