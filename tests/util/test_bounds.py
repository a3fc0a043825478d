"""Proves that a run with NUMBA_BOUNDSCHECK=1 can fail."""

import os

import pytest

from core.util import jit
from tests.util.small_kernels import bundle, running_sum

pytestmark = pytest.mark.skipif(os.environ.get("NUMBA_BOUNDSCHECK") != "1", reason="NUMBA_BOUNDSCHECK is not 1")


@pytest.mark.parametrize("index", [3, -1])
@pytest.mark.parametrize("argument", ["read", "write", "result"])
def test_an_index_out_of_bounds_reaches_python_from_a_nested_helper_or_a_kernel(argument, index):
    within = {"read": 2, "write": 0, "result": 1}
    assert running_sum(bundle(), **within) == 7
    with pytest.raises(IndexError):
        running_sum(bundle(), **within | {argument: index})


def test_checked_code_has_its_own_cache(monkeypatch):
    checked = jit.cache_folder(jit.CORE / "search")
    monkeypatch.setattr(jit, "CHECKS_BOUNDS", False)
    assert jit.cache_folder.__wrapped__(jit.CORE / "search") != checked
