from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise

import networkx as nx
import numpy as np
import pytest
import shapely

from core.city.build import build_problem, default_scenario
from core.city.geometry import metres_between
from core.city.streets.routing import contraction, hierarchy, hub_labels, router, unpacking
from core.city.streets.routing.street_metric import StreetMetric, street_metric
from tests.city.town import Town, at, street_metrics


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
    return StreetMetric.between(streets.truck, points), points, np.arange(count)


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


def test_too_little_room_for_shortcuts_labels_or_paths_changes_nothing(monkeypatch):
    metric, _, nodes = scattered(2, 300)
    km, paths = metric.block(nodes, nodes), metric.paths(nodes, nodes[::-1])
    monkeypatch.setattr(contraction, "ARCS_PER_ARC", 0)
    monkeypatch.setattr(hub_labels, "HUBS_PER_STOP", 0)
    monkeypatch.setattr(unpacking, "ARCS_PER_PATH", 0)
    monkeypatch.setattr(router, "PAIRS_AT_ONCE", 1000)
    router.street_graph.cache_clear()
    metric = scattered(2, 300)[0]
    assert (metric.block(nodes, nodes) == km).all()
    assert all(map(np.array_equal, metric.paths(nodes, nodes[::-1]), paths))


@pytest.fixture
def contractions(monkeypatch):
    """One entry for each graph that is really contracted. Even a small town's is stored."""
    router.warm_up()
    sizes = []
    monkeypatch.setattr(hierarchy, "SMALLEST_FILE_ARCS", 0)
    monkeypatch.setattr(hierarchy, "contract", lambda *graph: sizes.append(graph[0]) or contraction.contract(*graph))
    return sizes


def after_restart(changes=None):
    router.street_graph.cache_clear()
    street_metric.cache_clear()
    problem = build_problem(default_scenario().with_changes({"customers.count": 110} | (changes or {})))
    return problem.metric(problem.bike).block(np.arange(problem.node_count), np.arange(problem.node_count))


def test_a_network_is_contracted_once_for_each_kind_of_path(streets, contractions):
    assert (after_restart() == after_restart({"bike.cost_per_km": 9, "sites.kinds": "mobile"})).all()
    after_restart({"customers.seed": 2})
    assert len(contractions) == 1
    after_restart({"bike.road_speeds": True})
    after_restart({"bike.road_speeds": True, "bike.congestion": 2})
    assert len(contractions) == 2


@pytest.mark.parametrize("damage", [lambda d: d[:-9], lambda d: d[:99] + b"\x7f" + d[100:], lambda d: bytes(4)])
def test_a_damaged_cache_heals(streets, home, contractions, damage):
    km = after_restart()
    (file,) = (home / "distances").iterdir()
    file.write_bytes(damage(file.read_bytes()))
    assert (after_restart() == km).all() and (after_restart() == km).all()
    assert len(contractions) == 2


def test_a_folder_that_cannot_be_written_costs_only_time(streets, home, contractions):
    (home / "distances").write_text("a file in the way, since root may write to any folder")
    assert (after_restart() == after_restart()).all() and len(contractions) == 2


def test_the_disk_cache_is_bounded(streets, home, contractions, monkeypatch):
    after_restart()
    (first,) = (home / "distances").iterdir()
    monkeypatch.setenv("MICROHUB_MAX_CACHE_MB", str(1.8 * first.stat().st_size / 1e6))
    after_restart({"bike.road_speeds": True})
    assert len(contractions) == 2 and len(list((home / "distances").iterdir())) == 1
