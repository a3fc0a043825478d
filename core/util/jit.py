"""The decorators for all jitted code, so that its options and its cache are decided in one place.

Where an extension in `numba_internals` does not work, numba's public features take its place. With
NUMBA_BOUNDSCHECK=1, an array index that is too large or negative raises an IndexError.
"""

import os
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.extending import register_jitable

from core.util import numba_internals
from core.util.paths import home
from core.util.sources import CORE, source_digest

F = TypeVar("F", bound=Callable[..., Any])
SHARED_TREES = ("util", "model", "search")
"""The packages of `core` whose functions and constants any kernel may use."""

_config: Any = numba.config
CHECKS_BOUNDS = bool(_config.BOUNDSCHECK)


def _writable_folder(package: Path, name: str) -> Path | None:
    root = Path(os.environ.get("MICROHUB_COMPILED") or home() / "compiled")
    for folder in (root / name, package / "__pycache__" / name):
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return folder
    return None


def _self_test_folder() -> Path | None:
    return _writable_folder(CORE / "util", f"util-{source_digest(CORE / 'util')[:16]}")


_subroutines = numba_internals.load("subroutines", _self_test_folder)
_healing_cache = numba_internals.load("cache", _self_test_folder)


def helper(function: F) -> F:
    """Compiled when jitted code calls it, plain Python otherwise. It may not allocate, raise, or index from the end."""
    return _subroutine(function, inline=False)


def inlined(function: F) -> F:
    """A `helper` for the innermost loops."""
    return _subroutine(function, inline=True)


def _subroutine(function: F, *, inline: bool) -> F:
    if _subroutines:
        return _subroutines.subroutine(function, inline=inline)
    return register_jitable(error_model="numpy", forceinline=inline)(function)


# The stand-in must vanish before code is made, as numba cannot return a tuple that holds a record.
by_reference: Any = _subroutines.by_reference if _subroutines else numba.njit(inline="always")(lambda same: same)
"""Stands for a kernel's NamedTuple argument until the kernel returns."""


def kernel(function: F) -> F:
    """An entry point from Python: cached on disk, free to allocate, and run without the GIL."""
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy"}
    if CHECKS_BOUNDS and _subroutines:
        options["pipeline_class"] = _subroutines.NoNegativeIndices
    if _config.DISABLE_JIT or not (folder := cache_folder(_package_of(function))):
        return numba.njit(**options)(function)
    usual, _config.CACHE_DIR = _config.CACHE_DIR, str(folder)
    try:
        compiled: Any = numba.njit(cache=not _healing_cache, **options)(function)
        if _healing_cache:
            _healing_cache.enable_healing_cache(compiled)
    finally:
        _config.CACHE_DIR = usual
    return compiled


def _package_of(function: Callable[..., Any]) -> Path:
    """Its top folder within `core`; for code from elsewhere, its own folder."""
    file = Path(function.__code__.co_filename).resolve()
    return CORE / file.relative_to(CORE).parts[0] if file.is_relative_to(CORE) else file.parent


@cache
def cache_folder(package: Path) -> Path | None:
    """A writable folder named after all that the package's kernels may call or read, and how they are compiled, since
    numba misses edits to a callee's file and changes of options."""
    digest = source_digest(package, *(CORE / tree for tree in SHARED_TREES))[:16]
    variants = {"checked": CHECKS_BOUNDS, "plain_calls": not _subroutines, "plain_cache": not _healing_cache}
    return _writable_folder(package, "-".join([package.name, digest, *filter(variants.get, variants)]))
