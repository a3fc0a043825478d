from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise

import networkx as nx
import numpy as np
import pytest
import shapely

from core.city.build import build_problem, default_scenario
from core.city.geometry import metres_between
from core.city.streets.routing import matrix_cache
from core.city.streets.routing.shortest_paths import UNREACHED, distance_table, shortest_routes, sorted_graph
from core.city.streets.routing.stop_graph import StopGraph
from core.city.streets.routing.street_metric import StreetMetric, street_metrics
from tests.city.town import Town, at


def tangle(seed):
    """A jittered grid with gaps and one-way streets, and the same as a networkx graph of its largest part."""
    rng, town, graph = np.random.default_rng(seed), Town(), nx.DiGraph()
    place = {cell: tuple((cell + rng.uniform(-0.3, 0.3, 2)).round(2)) for cell in np.ndindex(7, 7)}
    for ends in nx.grid_2d_graph(7, 7).edges:
        first, last = (place[cell] for cell in ends)
        polyline = [first, tuple((np.add(first, last) / 2 + rng.uniform(-0.1, 0.1, 2)).round(2)), last]
        oneway = rng.choice(["no", "no", "yes", "-1", "gap"])
        if oneway != "gap":
            town.way(*polyline, oneway=oneway)
            for tail, head in [*pairwise(polyline)] * (oneway != "-1") + [*pairwise(polyline[::-1])] * (
                oneway != "yes"
            ):
                graph.add_edge(at(*tail), at(*head), km=line_km([at(*tail), at(*head)]))
    return town, graph.subgraph(max(nx.strongly_connected_components(graph), key=len))


def line_km(line):
    return metres_between(np.array(line[:-1]), np.array(line[1:])).sum() / 1000


def scattered(seed, count=40):
    """A metric for random points, two of them at one address and two a few centimetres apart."""
    points = np.array([at(*place) for place in np.random.default_rng(seed).uniform(-1, 7, (count, 2))])
    points[1], points[2] = points[0], points[0] + 1e-7
    streets = tangle(seed)[0].streets()
    return StreetMetric(streets.truck, streets.key, points), points, np.arange(count)


@pytest.mark.parametrize("seed", range(4))
def test_kernels_agree_with_networkx(seed):
    tail, head, length = np.random.default_rng(seed).integers(0, 60, (3, 130))
    graph, _ = sorted_graph(60, tail, head, length)
    oracle = nx.MultiDiGraph()
    oracle.add_nodes_from(range(60))
    oracle.add_weighted_edges_from(zip(tail, head, length, strict=True))
    expected = np.nan_to_num(nx.floyd_warshall_numpy(oracle), posinf=UNREACHED)
    assert (distance_table(graph, np.arange(60), np.arange(60)) == expected).all()
    origins, targets = np.nonzero(expected < UNREACHED)
    distances, arcs, counts = shortest_routes(graph, origins, targets)
    assert (distances == expected[origins, targets]).all()
    assert (np.bincount(np.repeat(np.arange(len(counts)), counts), graph.length[arcs], len(counts)) == distances).all()


def test_a_route_longer_than_the_room_set_aside():
    steps = np.arange(500)
    _, arcs, _ = shortest_routes(sorted_graph(501, steps, steps + 1, steps)[0], np.array([0]), np.array([500]))
    assert (arcs == steps).all()


@pytest.mark.parametrize("seed", range(4))
def test_distances_agree_with_networkx_on_the_raw_ways(seed):
    town, oracle = tangle(seed)
    nodes = np.arange(len(oracle))
    km = street_metrics(town.streets(), np.array(oracle.nodes))[0].block(nodes, nodes)
    assert km == pytest.approx(nx.floyd_warshall_numpy(oracle, weight="km"), abs=1e-3)


@pytest.mark.parametrize("seed", range(3))
def test_zero_only_at_one_address_and_no_shortcut_through_a_third(seed):
    metric, points, nodes = scattered(seed)
    km = metric.block(nodes, nodes)
    assert ((km == 0) == (points[:, None] == points[None]).all(axis=2)).all() and np.isfinite(km).all()
    assert (km[:, None, :] <= km[:, :, None] + km[None, :, :] + 1e-12).all()
    assert not np.allclose(km, km.T)


def test_legs_and_blocks_of_any_shape_agree_exactly():
    metric, _, nodes = scattered(0)
    few, origins, targets = np.array([7, 3, 3]), *np.divmod(np.arange(40 * 40), 40)
    wide, tall, legs = metric.block(few, nodes), metric.block(nodes, few), metric.legs(origins, targets)
    whole = metric.block(nodes, nodes)
    assert (wide == whole[few]).all() and (tall == whole[:, few]).all() and (legs == whole.ravel()).all()
    assert (metric.legs(origins, targets) == legs).all() and (metric.block(nodes, few) == tall).all()


def test_nothing_asked_nothing_returned():
    metric, _, nodes = scattered(0)
    assert metric.block(nodes[:0], nodes).shape == (0, 40)
    assert len(metric.legs(nodes[:0], nodes[:0])) == len(metric.paths(nodes[:0], nodes[:0])) == 0


@pytest.mark.parametrize("seed", range(3))
def test_paths_follow_streets_and_are_as_long_as_their_legs(seed):
    metric, points, nodes = scattered(seed)
    origins, targets = np.repeat(nodes, 3), (np.repeat(nodes, 3) + np.tile([0, 1, 17], 40)) % 40
    streets = shapely.multilinestrings(list(tangle(seed)[1].edges)).buffer(5e-5)
    legs = zip(origins, targets, metric.legs(origins, targets), metric.paths(origins, targets), strict=True)
    for origin, target, km, path in legs:
        assert (path[0] == points[origin]).all() and (path[-1] == points[target]).all()
        assert line_km(path) == pytest.approx(km, rel=0.01, abs=0.005)
        assert len(path) < 4 or streets.contains(shapely.linestrings(path[1:-1]))


def test_threads_share_a_metric():
    metric, _, nodes = scattered(1)
    orders = [np.random.default_rng(seed).permutation(nodes) for seed in range(60)]
    with ThreadPoolExecutor(6) as pool:
        found = list(pool.map(lambda order: (metric.legs(nodes, order), metric.block(order[:9], nodes)), orders))
    whole = metric.block(nodes, nodes)
    for order, (legs, block) in zip(orders, found, strict=True):
        assert (legs == whole[nodes, order]).all() and (block == whole[order[:9]]).all()


@pytest.fixture
def searches(monkeypatch):
    """The shape of every table that was really computed."""
    shapes, table = [], StopGraph.table
    monkeypatch.setattr(StopGraph, "table", lambda g, a, b: shapes.append((len(a), len(b))) or table(g, a, b))
    return shapes


def test_legs_from_and_to_one_depot_take_a_search_each(searches):
    metric, _, nodes = scattered(0)
    others = nodes[3:-1]
    depot = np.full_like(others, 39)
    origins, targets = np.r_[depot, others, 4], np.r_[others, depot, 5]
    km = metric.legs(origins, targets)
    assert searches == [(1, 36), (36, 1)]
    assert (km == metric.block(nodes, nodes)[origins, targets]).all()


def after_restart(changes=None):
    matrix_cache.forget_matrices()
    street_metrics.cache_clear()
    problem = build_problem(default_scenario().with_changes({"customers.count": 110} | (changes or {})))
    return problem.bike_metric.block(np.arange(problem.node_count), np.arange(problem.node_count))


def test_a_price_or_a_restart_recomputes_nothing_but_other_points_do(streets, searches):
    assert (after_restart() == after_restart({"bike.cost_per_km": 9, "sites.kinds": "mobile"})).all()
    assert len(searches) == 1
    after_restart({"customers.seed": 2})
    assert len(searches) == 2


@pytest.mark.parametrize("damage", [lambda data: data[:-9], lambda data: data[:99] + b"\xff" + data[100:]])
def test_a_damaged_cache_heals(streets, home, searches, damage):
    km = after_restart()
    (file,) = (home / "distances").iterdir()
    file.write_bytes(damage(file.read_bytes()))
    assert (after_restart() == km).all() and (after_restart() == km).all()
    assert len(searches) == 2


def test_a_folder_that_cannot_be_written_costs_only_time(streets, home, searches):
    (home / "distances").write_text("a file in the way, since root may write to any folder")
    assert (after_restart() == after_restart()).all() and len(searches) == 2


def test_the_disk_cache_is_bounded(streets, home, monkeypatch):
    monkeypatch.setenv("MICROHUB_MAX_CACHE_MB", "0.2")
    for seed in range(4):
        after_restart({"customers.seed": seed})
    assert 0 < sum(file.stat().st_size for file in (home / "distances").iterdir()) <= 200_000


def test_a_large_problem_computes_only_the_block_asked_for(searches, monkeypatch):
    monkeypatch.setattr("core.city.streets.routing.street_metric.WHOLE_MATRIX_LIMIT", 30)
    metric, _, nodes = scattered(0)
    metric.block(nodes[10:], nodes[10:])
    assert searches == [(30, 30)]
