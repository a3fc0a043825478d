"""The ways that the networks were built from, as the street file keeps them.

They give the network of a vehicle of another size, and the course of the street that an address names.
"""

import json
import re
from collections import defaultdict
from collections.abc import Mapping
from itertools import pairwise

import numpy as np

from core.city.addresses.spelling import street_key
from core.city.streets.building.size_limits import Tags
from core.city.streets.building.ways import MapData, Way
from core.city.streets.street_data import pack_points, unpack_points
from core.model.metric import Floats

Arrays = Mapping[str, np.ndarray]
_RULE = re.compile(
    r"(?:highway|barrier|access|vehicle|motor\w+|hgv|goods|bicycle|cargo_bike|cycleway|oneway|junction|max\w+|width"
    r"|opening|area|service|tunnel|expressway|smoothness|locked|kerb|zone)(?::|$)|source:maxspeed"
)
"""The keys that say who may pass, and how fast."""


def pack_ways(data: MapData) -> dict[str, np.ndarray]:
    """Nodes are numbered as they come, those without a point last. Ways with the same tags share one entry."""
    ways = [way for _, way in sorted(data.ways.items())]
    nodes = sorted(dict.fromkeys(node for way in ways for node in way.nodes), key=lambda node: node not in data.points)
    number, rules, names = {node: at for at, node in enumerate(nodes)}, dict[str, int](), dict[str, int]()
    tags = (json.dumps([_rules(own) for own in (way.tags, *way.variants)]) for way in ways)
    arrays = {
        "rule": np.array([rules.setdefault(text, len(rules)) for text in tags], np.int32),
        "name": np.array([names.setdefault(way.tags.get("name", ""), len(names)) for way in ways], np.int32),
        "size": np.array([len(way.nodes) for way in ways], np.int32),
        "nodes": np.diff([number[node] for way in ways for node in way.nodes], prepend=0).astype(np.int32),
        "points": pack_points(np.array([data.points[node] for node in nodes if node in data.points])),
    }
    barriers = [(number[node], _rules(own)) for node, own in sorted(data.barriers.items()) if node in number]
    texts = {"rules": list(map(json.loads, rules)), "names": list(names), "barriers": barriers}
    return arrays | {"texts": np.frombuffer(json.dumps(texts).encode(), np.uint8)}


def unpack_ways(arrays: Arrays) -> MapData:
    texts = json.loads(arrays["texts"].tobytes())
    rules = [(own[0], tuple(own[1:])) for own in texts["rules"]]
    ways = (Way(nodes.tolist(), *rules[rule]) for nodes, rule in zip(_nodes(arrays), arrays["rule"], strict=True))
    points = dict(enumerate(map(tuple, unpack_points(arrays["points"]).tolist())))
    return MapData(dict(enumerate(ways)), points, dict(texts["barriers"]))


def street_courses(arrays: Arrays) -> dict[str, list[Floats]]:
    """By the key of its name, the polylines of each street."""
    keys = list(map(street_key, json.loads(arrays["texts"].tobytes())["names"]))
    points, courses = unpack_points(arrays["points"]), defaultdict(list)
    for nodes, name in zip(_nodes(arrays), arrays["name"].tolist(), strict=True):
        if keys[name] and len(known := nodes[nodes < len(points)]) > 1:
            courses[keys[name]].append(points[known])
    return dict(courses)


def _nodes(arrays: Arrays) -> list[np.ndarray]:
    nodes = np.cumsum(arrays["nodes"])
    return [nodes[start:end] for start, end in pairwise([0, *np.cumsum(arrays["size"]).tolist()])]


def _rules(tags: Tags) -> dict[str, str]:
    return {key: tags[key] for key in sorted(tags) if _RULE.match(key)}
