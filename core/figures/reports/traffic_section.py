"""Truck traffic by district in a report."""

from core.city.traffic import TRAFFIC_SPECS, CityTraffic
from core.figures.maps.traffic_layers import traffic_map_spec
from core.figures.reports.report_parts import drawn_map, side_by_side, table, titled
from core.figures.traffic_summary import traffic_table

MAPPED = ("truck_km", "kerbside_minutes")
"""Stops follow the minutes closely, and the tooltips give all three."""
MAP_HEIGHT = 360


def traffic_parts(plan: CityTraffic, baseline: CityTraffic | None = None) -> list[str]:
    """Maps, if the districts have outlines, and the table."""
    parts: list[str] = []
    if districts := plan.districts or (baseline and baseline.districts):
        specs = {figure: traffic_map_spec(districts, plan, figure, baseline, dots=True) for figure in MAPPED}
        titles = {figure: TRAFFIC_SPECS[figure].label + ": change" * bool(baseline) for figure in MAPPED}
        parts.append(side_by_side(*(titled(titles[figure], drawn_map(specs[figure], MAP_HEIGHT)) for figure in MAPPED)))
    return [*parts, table(*traffic_table(plan, baseline))]
