"""The decorators for all jitted code, so that its options and its cache are decided in one place."""

import hashlib
import os
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba

from core.alns.cache import HealingCache
from core.alns.subroutines import subroutine
from core.paths import home

F = TypeVar("F", bound=Callable[..., Any])


def helper(function: F) -> F:
    """Compiled when jitted code calls it, plain Python otherwise. It may not allocate or raise."""
    return subroutine(function, inline=False)


def inlined(function: F) -> F:
    """A `helper` for the innermost loops."""
    return subroutine(function, inline=True)


def kernel(function: F) -> F:
    """An entry point from Python: cached on disk, free to allocate, and run without the GIL."""
    compiled: Any = numba.njit(nogil=True, error_model="numpy")(function)
    if (folder := cache_folder(Path(function.__code__.co_filename).parent)) and hasattr(compiled, "enable_caching"):
        usual, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)  # type: ignore[attr-defined]
        try:
            compiled._cache = HealingCache(function)
        finally:
            numba.config.CACHE_DIR = usual  # type: ignore[attr-defined]
    return compiled


@cache
def cache_folder(package: Path) -> Path | None:
    """A writable folder named after the package's jitted sources, since numba misses edits to a callee's file."""
    own = Path(__file__).parent
    sources = (path.read_bytes() for path in sorted(package.glob("*.py")))
    digest = hashlib.sha256(b"".join(text for text in sources if package == own or b"core.alns.jit" in text))
    digest.update((own / "jit.py").read_bytes() + (own / "subroutines.py").read_bytes())
    name = f"{package.name}-{digest.hexdigest()[:16]}"
    root = Path(os.environ.get("MICROHUB_COMPILED") or home() / "compiled")
    for folder in (root / name, package / "__pycache__" / name):
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return folder
    return None
