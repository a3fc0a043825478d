"""Random numbers from explicit state (SplitMix64), so that threads share none and a seed fixes a run."""

import numpy as np

from core.search.state.records import Record
from core.util.jit import inlined


@inlined
def uniform(owner: Record) -> float:
    """In [0, 1). `owner` is any record with a `random` field."""
    owner.random += np.uint64(0x9E3779B97F4A7C15)
    bits = owner.random
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64(bits >> np.uint64(11)) * 2.0**-53


@inlined
def below(owner: Record, bound: int) -> int:
    return int(uniform(owner) * bound)
