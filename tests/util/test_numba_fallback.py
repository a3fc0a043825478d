"""Each start runs small kernels in a new process, on a numba changed as a later release might be."""

import os
import re
import subprocess
import sys

import pytest

from core.util import jit
from core.util.sources import CORE

SCRIPT = """
from tests.util.small_kernels import bundle, running_sum
print(running_sum(bundle(), 2, 0, 1), len(running_sum.stats.cache_hits))
"""
LATER_RELEASE = "numba.__version__ = '0.999.0'"
CLASSES_GONE = """
from numba.core import caching, codegen
caching.Cache.__init__ = types.FunctionType(caching.Cache.__init__.__code__, dict(vars(caching)))  # numba's own use
del codegen.JITCodeLibrary, caching.IndexDataCacheFile
"""
CALLS_CRASH = """
from numba.core.base import BaseContext
usual = BaseContext.call_internal_no_propagate
BaseContext.call_internal_no_propagate = lambda *arguments: (
    usual(*arguments) if sys._getframe(1).f_globals["__name__"].startswith("numba") else os._exit(139)
)
"""


@pytest.fixture
def start(tmp_path):
    def started(*changes):
        """Whether the kernel came from the cache, and the extensions that were done without."""
        (tmp_path / "sitecustomize.py").write_text("\n".join(["import numba, os, sys, types", *changes]))
        settings = {"PYTHONPATH": str(tmp_path), "MICROHUB_COMPILED": str(tmp_path / "compiled")}
        ended = subprocess.run(
            [sys.executable, "-Bc", SCRIPT], cwd=CORE.parent, env=os.environ | settings, capture_output=True, text=True
        )
        assert ended.stdout in ("7 0\n", "7 1\n"), ended.stderr
        return ended.stdout == "7 1\n", re.findall(r"extension '(\w+)' does not work", ended.stderr)

    return started


def test_the_installed_numba_needs_no_fallback():
    assert jit._subroutines and jit._healing_cache


def test_without_the_internals_kernels_run_and_are_cached(start, tmp_path):
    assert start(CLASSES_GONE) == (False, ["subroutines", "cache"])
    assert start(CLASSES_GONE) == (True, ["subroutines", "cache"])
    assert list(tmp_path.glob("compiled/util-*-plain_calls-plain_cache/**/*.nbc"))


def test_an_internal_that_crashes_in_a_later_release_costs_only_its_extension(start):
    assert start(LATER_RELEASE, CALLS_CRASH) == (False, ["subroutines"])


def test_a_later_release_that_passes_the_self_test_is_not_tested_again(start):
    assert start(LATER_RELEASE) == (False, [])
    assert start(LATER_RELEASE, CALLS_CRASH) == (True, [])
