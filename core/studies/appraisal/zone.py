"""The zone of an appraisal: whose orders lie in it, and how much of a plan's truck traffic."""

from dataclasses import dataclass

import numpy as np
import shapely

from core.city.districts.outlines import District, Districts
from core.city.geometry import flat_scale
from core.city.names import some_of, unknown_names
from core.city.traffic import city_traffic
from core.model.errors import InputError
from core.model.evaluation import Evaluation
from core.model.problem import Problem
from core.model.settings.appraisal import Circle

_CIRCLE = "\0circle"
"""No district of a table has this name."""


@dataclass(frozen=True)
class Zone:
    """With no `names`, it is everywhere."""

    text: str
    districts: Districts
    names: tuple[str, ...] = ()

    @classmethod
    def of(cls, problem: Problem, districts: Districts) -> "Zone":
        """Raises InputError if it names an unknown district, or holds no order."""
        stated = problem.scenario.appraisal.zone or problem.direct.truck_free_districts
        if isinstance(stated, Circle):
            text = f"within {stated.radius_km:g} km of {stated.lat:.4f}, {stated.lon:.4f}"
            zone = cls(text, Districts((District(_CIRCLE, None, outline(stated)),)), (_CIRCLE,))
        else:
            known = {*districts.names, *(customer.district for customer in problem.customers)} - {""}
            if problems := unknown_names("appraisal.zone", "district", stated, known):
                raise InputError(*problems)
            zone = cls(f"in {some_of(stated)}" if stated else "everywhere", districts, stated)
        if not any(zone.holds(problem)):
            raise InputError(f"appraisal.zone: no order lies {zone.text}. Move or widen the zone, or leave it out.")
        return zone

    def holds(self, problem: Problem) -> list[bool]:
        """For each customer."""
        if self.names == (_CIRCLE,):
            points = np.column_stack([problem.lon, problem.lat])[problem.first_customer :]
            return list(self.districts.members[0].holds(points))
        return [not self.names or customer.district in self.names for customer in problem.customers]

    def traffic(self, problem: Problem, evaluation: Evaluation) -> tuple[float | None, float]:
        """The trucks' km and kerbside minutes. The km are None if a district has no outline."""
        traffic = city_traffic(problem, evaluation, self.districts)
        rows = [traffic.of(name) for name in self.names or traffic.rows]
        km = None if self.names and any(row.truck_km is None for row in rows) else sum(r.truck_km or 0 for r in rows)
        return km, sum(row.kerbside_minutes for row in rows)


def outline(circle: Circle) -> shapely.Polygon:
    """In (lon, lat)."""
    ring = np.array(shapely.Point(0, 0).buffer(1000 * circle.radius_km, quad_segs=32).exterior.coords)
    return shapely.Polygon(ring / flat_scale(circle.lat) + (circle.lon, circle.lat))
