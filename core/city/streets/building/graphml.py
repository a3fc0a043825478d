"""Reads streets from the GraphML files that osmnx saves."""

import itertools
from collections.abc import Mapping
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import ParseError

from core.city.streets.building.ways import MapData, Way
from core.model.errors import InputError

_NO_RULES = {"geometry", "osmid", "name", "ref", "lanes", "length", "bridge", "surface", "est_width"}
_MOST_VARIANTS = 256
_OTHER_SIDE = {"forward": "backward", "backward": "forward"}


def read_graphml(path: Path) -> MapData:
    import networkx
    import osmnx

    try:
        graph = osmnx.load_graphml(path, edge_dtypes={"oneway": str, "reversed": str, "osmid": str})
        if not graph.is_directed():
            raise InputError(f"{path.name} is undirected, so it lacks one-way streets. Save the directed graph.")
        return _graph_data(osmnx.project_graph(graph, to_latlong=True) if _is_projected(graph) else graph)
    except InputError:
        raise
    except (ParseError, networkx.NetworkXError, LookupError, ValueError, TypeError, RuntimeError, OSError) as error:
        raise InputError(
            f"{path.name} cannot be read as a street graph ({type(error).__name__}: {error}). "
            "Save it with osmnx.save_graphml."
        ) from None


def _is_projected(graph: Any) -> bool:
    return str(graph.graph.get("crs", "epsg:4326")).lower() != "epsg:4326"


def _graph_data(graph: Any) -> MapData:
    data = MapData(points={node: (float(at["x"]), float(at["y"])) for node, at in graph.nodes(data=True)})
    data.barriers = {node: _variants(at)[0] for node, at in graph.nodes(data=True) if "barrier" in at}
    new_ids = itertools.count(max(data.points, default=0) + 1)
    for number, (tail, head, attributes) in enumerate(graph.edges(data=True)):
        variants = _variants(attributes)
        two_way = graph.has_edge(head, tail) and not any(tags.get("oneway") in ("True", "yes") for tags in variants)
        if two_way and tail > head:
            continue  # its twin stands for both
        polyline = list(attributes["geometry"].coords) if "geometry" in attributes else []
        bends = dict(zip(new_ids, polyline[1:-1], strict=False))
        data.points |= bends
        first, *others = (_along_the_edge(tags) | {"oneway": "no" if two_way else "yes"} for tags in variants)
        data.ways[number] = Way([tail, *bends, head], first, tuple(others))
    return data


def _variants(attributes: Mapping[str, Any]) -> list[dict[str, str]]:
    """An edge that osmnx merged from several ways lists all their values, but not which belong together."""
    values = {
        key: sorted(map(str, value)) if isinstance(value, list) else [str(value)]
        for key, value in attributes.items()
        if key not in _NO_RULES
    }
    combinations = itertools.islice(itertools.product(*values.values()), _MOST_VARIANTS)
    variants = [dict(zip(values, combination, strict=True)) for combination in combinations]
    if len(variants) == _MOST_VARIANTS:  # every value counts, even where not every combination can
        variants += [variants[0] | {key: value} for key, own in values.items() for value in own[1:]]
    return variants


def _along_the_edge(tags: dict[str, str]) -> dict[str, str]:
    """Tags speak of the way's direction, and an edge may run against it."""
    if tags.get("reversed") != "True":
        return tags
    turned = {":".join(_OTHER_SIDE.get(part, part) for part in key.split(":")): value for key, value in tags.items()}
    one_ways = {key: value for key, value in tags.items() if key.startswith("oneway:")}
    return turned | {key: {"yes": "-1", "-1": "yes"}.get(value, value) for key, value in one_ways.items()}
