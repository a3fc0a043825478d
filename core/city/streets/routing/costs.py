"""A path's cost, as one whole number.

From its high bits to its low it holds how often the path passes through streets for local traffic, its duration, and
its length. So paths compare in that order, sums are exact, and the fastest path's length comes with its duration.
"""

import numpy as np

from core.city.streets.network import UNITS_PER_METRE, Integers
from core.model.metric import Floats

_UNITS_PER_KM, _TICKS_PER_MINUTE = 1000 * UNITS_PER_METRE, 6000
_BITS = 26
"""Of the length and of the duration: room for 6,700 km and 186 hours."""
_MASK = 2**_BITS - 1
PASSAGE = 1 << 2 * _BITS


def timed(length: Integers, speed_kmh: Floats) -> Integers:
    """The cost of a stretch, with its duration. That is rounded up, so that no stop on the way can save time."""
    ticks = np.ceil(length * (60 * _TICKS_PER_MINUTE / _UNITS_PER_KM / speed_kmh))
    return ticks.astype(np.int64) << _BITS | length


def to_km(costs: Integers) -> Floats:
    """Overwrites the costs, as they may be many."""
    costs &= _MASK
    return costs / _UNITS_PER_KM


def to_minutes(costs: Integers) -> Floats:
    """Overwrites the costs."""
    costs >>= _BITS
    costs &= _MASK
    return costs / _TICKS_PER_MINUTE
