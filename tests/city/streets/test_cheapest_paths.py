"""The hierarchy against plain searches on made-up networks, with loops, parallel links, speeds and local streets."""

import networkx as nx
import numpy as np
import pytest

from core.city.geometry import metres_between
from core.city.streets.network import Network, Stops
from core.city.streets.routing.costs import PASSAGE, timed
from core.city.streets.routing.router import Router
from core.city.streets.routing.street_graph import StreetGraph
from tests.city.town import ring

JUNCTIONS, LINKS, STOPS = 40, 75, 45


def random_network(rng, local_share):
    """A one-way ring connects all junctions. Stops crowd on some links, and some lie at a link's end."""
    places, circle = rng.uniform(0, 0.02, (JUNCTIONS, 2)), np.arange(JUNCTIONS)
    tail = np.r_[circle, 0, 0, rng.integers(JUNCTIONS, size=LINKS - JUNCTIONS - 2)]
    head = np.r_[np.roll(circle, -1), 0, 1, rng.integers(JUNCTIONS, size=LINKS - JUNCTIONS - 2)]
    bends = (places[tail] + places[head]) / 2 + rng.uniform(-0.002, 0.002, (LINKS, 2))
    points = np.stack([places[tail], bends, places[head]], axis=1).reshape(-1, 2)
    flags = rng.random((3, LINKS)) < [[0.5], [1], [local_share]]
    network = Network(points, 3 * np.arange(LINKS + 1), tail, head, *flags, rng.choice([7, 30, 47.5, 90], LINKS))
    link = rng.integers(JUNCTIONS - 12, JUNCTIONS + 12, STOPS)
    offset = np.round(rng.uniform(-0.2, 1.2, STOPS).clip(0, 1) * network.length[link]).astype(np.int64)
    return network, Stops(link, offset, rng.integers(1, 300, STOPS))


def plain_costs(network, stops, fastest):
    """A state is a junction and whether the last link was local. Each entry into local streets is a passage, but for
    the last one before a local stop."""

    def cost(link, length):
        return int(timed(np.array(length), network.speed_kmh[link])) if fastest else int(length)

    def add(start, end, weight):
        graph.add_edge(start, end, weight=min(weight, graph.get_edge_data(start, end, {"weight": np.inf})["weight"]))

    graph = nx.DiGraph()
    for link, (tail, head) in enumerate(zip(network.tail, network.head, strict=True)):
        for start, end in [(tail, head), (head, tail)][: 1 + network.two_way[link]]:
            for state in ("local", "last") if network.local[link] else ("through",):
                add((start, state), (end, state), cost(link, network.length[link]))
    for junction in range(JUNCTIONS):
        add((junction, "through"), (junction, "local"), PASSAGE)
        add((junction, "local"), (junction, "through"), 0)
        add((junction, "through"), (junction, "last"), 0)
    for stop, (link, offset, access) in enumerate(zip(*stops, strict=True)):
        out, back = ("local", "last") if network.local[link] else ("through", "through")
        ends = (network.tail[link], offset, False), (network.head[link], network.length[link] - offset, True)
        for junction, length, ahead in ends:
            either = network.two_way[link] or not length
            if either or ahead:
                add(("from", stop), (junction, out), cost(link, length) + cost(link, access))
            if either or not ahead:
                add((junction, back), ("to", stop), cost(link, length) + cost(link, access))
        for other in np.flatnonzero((stops.link == link) & ((stops.offset >= offset) | network.two_way[link])):
            parts = access, abs(stops.offset[other] - offset), stops.access[other]
            add(("from", stop), ("to", other), sum(cost(link, part) for part in parts) * int(other != stop))
    found = [nx.single_source_dijkstra_path_length(graph, ("from", stop)) for stop in range(STOPS)]
    return np.array([[row["to", stop] for stop in range(STOPS)] for row in found])


@pytest.mark.parametrize("fastest", [False, True])
@pytest.mark.parametrize("seed, local_share", list(enumerate([0, 0, 0.15, 0.4, 0.7, 1])))
def test_tables_pairs_and_paths_agree_with_a_plain_search(seed, local_share, fastest):
    network, stops = random_network(np.random.default_rng(seed), local_share)
    router, everyone = Router(StreetGraph(network, fastest=fastest), stops), np.arange(STOPS)
    expected, (origins, targets) = plain_costs(network, stops, fastest), np.divmod(np.arange(STOPS**2), STOPS)
    assert (router.table(everyone, everyone) == expected).all()
    assert (router.costs(origins, targets) == expected.ravel()).all()

    origins, targets = origins[origins != targets][::7], targets[origins != targets][::7]
    driven = expected[origins, targets] % 2**26 - stops.access[origins] - stops.access[targets]
    drawn = [metres_between(line[:-1], line[1:]).sum() for line in router.polylines(origins, targets)]
    assert drawn == pytest.approx(driven / 10, rel=0.002, abs=4)


def across(**tags):
    """The ring, a way across it, and a dead end that only that way leads to."""
    return ring().way((0, 1), (2, 1), (4, 1), **tags).way((2, 1), (2, 3))


def test_a_local_street_is_no_short_cut_but_serves_its_own_stops():
    places = (0, 1.5), (4, 1.5), (0.5, 1), (3.5, 1)
    free, (truck, bike) = across().km(*places)[0], across(hgv="destination").km(*places)
    assert truck[0, 1] == pytest.approx(ring().km(*places)[0][0, 1], abs=1e-3) and truck[0, 1] > free[0, 1] + 0.3
    assert (truck[2:] == free[2:]).all() and (truck[:, 2:] == free[:, 2:]).all()
    assert (bike == free).all()


def test_a_street_behind_a_local_one_is_still_reached():
    places = (0, 1.5), (2, 3), (4, 1.5)
    free, local = across().km(*places)[0], across(hgv="destination").km(*places)[0]
    assert (local[1] == free[1]).all() and (local[:, 1] == free[:, 1]).all()


def test_between_two_local_stops_a_truck_may_take_the_main_road():
    def town(**tags):
        return ring().way((0, 1), (1, 1), (3, 1), (3, 4), (1, 4), (0.5, 4), **tags).way((0.5, 4), (0, 6), **tags)

    places = (0.5, 1), (0.5, 4)
    assert (town(hgv="destination").km(*places)[0] == town().km(*places)[0]).all()
