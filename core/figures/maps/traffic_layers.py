"""A choropleth map of the trucks' traffic by district, or of its change from a baseline."""

import math
from collections import defaultdict
from collections.abc import Mapping

import shapely

from core.city.districts.outlines import Districts
from core.city.traffic import TRAFFIC_SPECS, CityTraffic
from core.figures import style
from core.figures.maps.district_layers import district_rings
from core.figures.maps.map_spec import Bounds, Item, Layer, MapSpec
from core.figures.traffic_summary import figure_text
from core.model.kpis import KpiSpec

MORE = ("#f9dcae", "#f5b568", "#e8862e", "#c4551a", "#8c3010")
LESS = ("#bfe5dc", "#7ccab9", "#32a690", "#127c6c", "#09524a")
"""From little to much. Orange and teal can be told apart with the usual kinds of colour blindness."""
OPACITY = 0.85


def traffic_map_spec(
    districts: Districts, plan: CityTraffic, figure: str, baseline: CityTraffic | None = None, *, dots: bool = False
) -> MapSpec:
    """`dots` carry the tooltips where areas have none, as in a report."""
    spec = TRAFFIC_SPECS[figure]

    def value(traffic: CityTraffic | None, name: str) -> float:
        return (traffic and getattr(traffic.of(name), figure)) or 0

    values = {name: round(value(plan, name) - value(baseline, name), spec.decimals) for name in districts.names}
    width = _class_width(values, spec)
    classes, marks = defaultdict[int, list[Item]](list), []
    for district in districts.members:
        lines = (f"{s.label}: {figure_text(plan, district.name, f, baseline)}" for f, s in TRAFFIC_SPECS.items())
        tip, amount = "\n".join([district.name, *lines]), values[district.name]
        rank = int(math.copysign(math.ceil(round(abs(amount) / width, 6)), amount))
        classes[rank] += [Item(rings, tip) for rings in district_rings(district)]
        marks.append(Item(list(district.outline.representative_point().coords[0]), tip))
    layers = [_class_layer(rank, width, spec, classes[rank], baseline is not None) for rank in sorted(classes)[::-1]]
    borders = [Item(ring) for items in classes.values() for item in items for ring in item.shape]
    layers.append(Layer("", "", "line", style.MUTED, 1, borders))
    layers += [Layer("", "", "circle", style.OUTLINE, 5, marks, 0.6)] * dots
    bounds = Bounds(*shapely.total_bounds([district.outline for district in districts.members]).tolist())
    return MapSpec(tuple(layers), bounds, True, (districts.credit.rstrip(".") + ".",) * bool(districts.credit))


def _class_width(values: Mapping[str, float], spec: KpiSpec) -> float:
    """The smallest round number with which the colours reach the largest value."""
    least = max(max(map(abs, values.values())) / len(MORE), 10.0**-spec.decimals)
    power = 10.0 ** math.floor(math.log10(least))
    return next(width for factor in (1, 2, 3, 4, 5, 10) if (width := factor * power) >= least * (1 - 1e-9))


def _class_layer(rank: int, width: float, spec: KpiSpec, items: list[Item], change: bool) -> Layer:
    if rank == 0:
        return Layer("No change" if change else "None", "", "area", style.MUTED, 0, items, 0.15)
    ends = (abs(rank) - 1) * width + 10.0**-spec.decimals, abs(rank) * width
    label = " to ".join(dict.fromkeys(f"{end:,.10g}" for end in ends)) + f" {spec.unit}".rstrip()
    label += (" more" if rank > 0 else " less" if spec.unit else " fewer") * change
    return Layer(label, "", "area", (MORE if rank > 0 else LESS)[abs(rank) - 1], 0, items, OPACITY)
