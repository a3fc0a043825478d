"""A user's own distances and durations, in the form in which a scenario holds them.

Points are known by their coordinates, so a matrix holds for any day, any ids and any order of the rows.
"""

import base64
import hashlib
import zlib
from dataclasses import dataclass, field
from functools import cached_property
from typing import Annotated, Literal

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from core.model.errors import InputError
from core.model.metric import Floats

Measure = Literal["distance", "duration"]
Steps = NDArray[np.uint32]
MEASURES: tuple[Measure, Measure] = ("distance", "duration")
STEPS = {"distance": 10_000, "duration": 600}
"""In a km and in a minute: values are kept to a tenth of a metre and of a second, as OSRM gives them."""
UNREACHABLE, MISSING = 2**32 - 2, 2**32 - 1
ALL = "all"
"""The users of a matrix that is for no one role or type."""
MAX_POINTS = 3_000
MAX_PAIRS = 20_000_000
"""Of all of a scenario's matrices together."""


@dataclass(frozen=True)
class OwnMatrix:
    users: Annotated[str, Field(max_length=60)]
    """A vehicle type's name, a role, or `ALL`."""
    name: Annotated[str, Field(max_length=200)]
    """Of the files that it was read from."""
    points: Annotated[tuple[tuple[float, float], ...], Field(min_length=1, max_length=MAX_POINTS)]
    """Each (lon, lat) once."""
    distance: str = field(default="", repr=False)
    duration: str = field(default="", repr=False)
    """As `pack` gives them. One of the two may be blank."""

    @cached_property
    def key(self) -> str:
        """Equal for matrices that differ only in name."""
        return hashlib.sha256(f"{self.users!r} {self.points} {self.distance} {self.duration}".encode()).hexdigest()

    def steps(self, measure: Measure) -> Steps:
        """[origin, target], in `STEPS`."""
        size = len(self.points)
        try:
            planes = zlib.decompressobj().decompress(base64.b64decode(getattr(self, measure)), 4 * size * size)
            return np.stack(list(np.frombuffer(planes, np.uint8).reshape(4, size, size)), axis=2).view("<u4")[..., 0]
        except (ValueError, zlib.error):
            raise InputError(f"The matrix {self.name} is damaged. Read it from its file again.") from None


def pack(values: Floats, measure: Measure) -> str:
    """From km or minutes, where NaN is missing and infinity unreachable. Bytes of equal rank compress well together."""
    steps = np.fmin(np.minimum(np.rint(values * STEPS[measure]), UNREACHABLE), MISSING).astype("<u4", order="C")
    packer = zlib.compressobj(strategy=zlib.Z_RLE)
    planes = steps.ravel().view(np.uint8).reshape(-1, 4).T.tobytes()
    return base64.b64encode(packer.compress(planes) + packer.flush()).decode()
