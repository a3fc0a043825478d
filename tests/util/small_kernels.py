"""Kernels built like the search's: a tuple of arrays and a record goes by reference through nested helpers."""

from typing import Any, NamedTuple

import numpy as np

from core.util.jit import by_reference, helper, inlined, kernel


class Bundle(NamedTuple):
    table: np.ndarray
    totals: Any


def bundle():
    return Bundle(np.arange(6).reshape(2, 3), np.zeros(1, [("sum", np.int64)])[0])


@inlined
def _read(bundle, row, column):
    return bundle.table[row, column]


@inlined
def _write(bundle, row, column):
    bundle.table[row, column] = bundle.totals.sum


@helper
def _add(bundle, row, read, write):
    bundle.totals.sum += _read(bundle, row, read)
    _write(bundle, row, write)


@helper
def _add_rows(bundle, read, write):
    for row in range(len(bundle.table)):
        _add(bundle, row, read, write)


@kernel
def running_sum(bundle, read, write, result):
    """Writes the running sum of one column to another, and returns that column's entry in the row `result`."""
    _add_rows(by_reference(bundle), read, write)
    return bundle.table[result, write]
