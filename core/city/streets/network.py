"""One vehicle's street network, and where on it a point is served from."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from core.city.geometry import flat_scale, metres_between
from core.model.metric import Floats

Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]
UNITS_PER_METRE = 10
"""Lengths are whole decimetres. Sums are then exact, so a distance is the same however it was found."""
_AT_THE_KERB_METRES = 2


class Stops(NamedTuple):
    """Where vehicles stop for some points."""

    link: Integers
    offset: Integers
    """From the link's tail."""
    access: Integers
    """From the stop to the point. At least 1, so that two addresses are never at no distance."""


class CutOff(NamedTuple):
    """The streets that a vehicle may use, but cannot get to or back from."""

    km: float
    points: Floats
    """The (lon, lat) of marks along those that lie too far in to carry parcels there."""


@dataclass(frozen=True, eq=False)
class Network:
    """Links, each a stretch of street between two junctions. Every junction can be reached from every other."""

    points: Floats
    """The links' polylines as (lon, lat), one after the other."""
    first_point: Integers
    """Where each link's polyline starts in `points`, and at the end their count."""
    tail: Integers
    head: Integers
    two_way: Flags
    """Other links lead from tail to head only."""
    stoppable: Flags
    local: Flags
    """Links that serve their own stops but are no short cut, such as those tagged `destination` or `delivery`."""
    speed_kmh: Floats | None = None
    """Each link's free-flow speed for this vehicle. Files of format 1 have none."""
    cut_off: CutOff | None = None
    """Files of format 1 do not say."""

    @cached_property
    def junction_count(self) -> int:
        return int(max(self.tail.max(), self.head.max())) + 1

    @cached_property
    def marks(self) -> Floats:
        """Rising metre marks along `points`, by which one number names any place on any link."""
        steps = metres_between(self.points[:-1], self.points[1:])
        steps[self.first_point[1:-1] - 1] = 1.0
        return np.concatenate([[0.0], np.cumsum(np.maximum(steps, 1e-3))])

    @cached_property
    def length(self) -> Integers:
        metres = self.marks[self.first_point[1:] - 1] - self.marks[self.first_point[:-1]]
        return _whole_units(metres)

    @property
    def km(self) -> float:
        return float(self.length.sum()) / UNITS_PER_METRE / 1000

    def mark(self, link: Integers, offset: Integers) -> Floats:
        start, end = self.marks[self.first_point[link]], self.marks[self.first_point[link + 1] - 1]
        return np.minimum(start + (end - start) * offset / self.length[link], end)

    def points_at(self, marks: Floats) -> Floats:
        return np.column_stack([np.interp(marks, self.marks, axis) for axis in self.points.T])

    def polylines(self, scale: Floats | float = 1.0) -> NDArray[np.object_]:
        """Each link as a shapely line."""
        links = np.repeat(np.arange(len(self.tail)), np.diff(self.first_point))
        return shapely.linestrings(self.points * scale, indices=links)

    def snap(self, points: Floats, kerbs: Floats | None = None) -> Stops:
        """The nearest place to each (lon, lat) where the vehicle may stop, or its kerb if it may stop there."""
        stops = self._nearest(points)
        if kerbs is not None and len(own := np.flatnonzero(np.isfinite(kerbs[:, 0]))):
            there = self._nearest(kerbs[own])
            usable = there.access <= _AT_THE_KERB_METRES * UNITS_PER_METRE
            own, link, offset = own[usable], there.link[usable], there.offset[usable]
            stops.link[own], stops.offset[own] = link, offset
            stops.access[own] = _whole_units(metres_between(points[own], self.points_at(self.mark(link, offset))))
        return stops

    def _nearest(self, points: Floats) -> Stops:
        scale, tree = self._kerbs
        flat = shapely.points(points * scale)
        asked, found = tree.query_nearest(flat)
        link = np.full(len(points), len(self.tail))
        np.minimum.at(link, asked, found)  # ties go to the first link on every machine
        share = np.nan_to_num(shapely.line_locate_point(tree.geometries[link], flat, normalized=True))
        offset = np.round(share * self.length[link]).astype(np.int64)
        return Stops(link, offset, _whole_units(metres_between(points, self.points_at(self.mark(link, offset)))))

    @cached_property
    def _kerbs(self) -> tuple[Floats, shapely.STRtree]:
        scale = flat_scale(float(np.median(self.points[:, 1])))
        return scale, shapely.STRtree(np.where(self.stoppable, self.polylines(scale), np.array(None)))


def _whole_units(metres: Floats) -> Integers:
    return np.maximum(np.round(metres * UNITS_PER_METRE), 1).astype(np.int64)
