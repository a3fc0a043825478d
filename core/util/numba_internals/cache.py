"""numba's disk cache, made to heal: damaged code is compiled again, and a full disk only costs time."""

import contextlib
import hashlib
import pickle
from typing import Any

from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.serialize import dumps


class _CheckedFiles(IndexDataCacheFile):
    """Machine code with a changed byte would crash the process, so each entry carries its checksum."""

    def save(self, key: Any, data: Any) -> None:
        content = dumps((key, data))
        with contextlib.suppress(OSError):
            super().save(key, (hashlib.sha256(content).digest(), content))

    def load(self, key: Any) -> Any:
        try:
            digest, content = super().load(key)
            saved_key, data = pickle.loads(content) if hashlib.sha256(content).digest() == digest else (None, None)
        except Exception:  # missing, or damaged in any of the ways a pickle can be
            return None
        return data if saved_key == key else None

    def _load_index(self) -> dict:
        try:
            return super()._load_index()
        except Exception:
            return {}


class _HealingCache(FunctionCache):
    def __init__(self, function: Any) -> None:
        super().__init__(function)
        self._cache_file.__class__ = _CheckedFiles


def enable_healing_cache(compiled: Any) -> None:
    """In place of `cache=True`."""
    compiled._cache = _HealingCache(compiled.py_func)
