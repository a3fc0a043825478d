import numpy as np
import pytest
from scipy.optimize import linprog

from core.city.build import build_problem
from core.model.places import Customer, Site
from core.model.scenario import Scenario
from core.studies.design.definition import Design
from core.studies.design.estimates import estimate_day, shift_binds
from core.studies.design.networks import Candidates
from core.studies.design.site_search import SiteSearch
from core.studies.design.transport import transport_cost
from tests.studies.design.cases import CHEAP


def test_the_transport_kernel_agrees_with_a_linear_program():
    rng = np.random.default_rng(1)
    for _ in range(30):
        groups, sites = rng.integers(1, 12), rng.integers(0, 6)
        cost, load = rng.uniform(0, 9, (groups, sites + 1)).round(), rng.integers(0, 9, groups).astype(float)
        cost[:, -1] += 20
        capacity = np.append(rng.integers(0, 15, sites), np.inf)
        by_site, by_group = np.kron(np.ones(groups), np.eye(sites + 1)), np.kron(np.eye(groups), np.ones(sites + 1))
        best = linprog(cost.ravel(), by_site, np.minimum(capacity, 1e6), by_group, load).fun
        assert transport_cost(cost, load, capacity) == pytest.approx(best)


def two_towns(max_sites=None, **changes):
    """The west orders on both days, and the east, 15 km away, on one. Each has a site nearby and a dearer one."""
    rows = [
        Customer(f"C{lon}-{n}", 48.1 + n / 1000, lon, demand=1, day=day)
        for day, lon in (("1", 11.4), ("2", 11.4), ("2", 11.6))
        for n in range(12)
    ]
    places = {"west": (11.4, 10), "dear west": (11.401, 30), "east": (11.6, 10), "dear east": (11.601, 30)}
    sites = [Site(id, 48.1, lon, kind="stationary", capacity=30, cost=cost) for id, (lon, cost) in places.items()]
    design = Design(Scenario().with_changes({**CHEAP, "customers.rows": rows, "sites.rows": sites, **changes}))
    candidates = Candidates(design.problem_on("1"), max_sites)
    return SiteSearch([estimate_day(design.problem_on(day), candidates) for day in "12"], candidates, lambda: False)


def test_the_estimates_find_the_sites_their_order_and_their_substitutes():
    search = two_towns()
    assert (network := search.best_networks(1)[0]) == {"west", "east"}
    assert search.opening_order(network, 0) == ["west", "east"]
    assert search.substitutes(network) == {"west": "dear west", "east": "dear east"}


@pytest.mark.parametrize(
    ("max_sites", "changes", "expected"),
    [
        (1, {}, {"west"}),
        (None, {"sites.force_open": ["dear east"]}, {"west", "dear east"}),
        (None, {"sites.stationary_count": 1}, {"west"}),
        (None, {"direct.mode": "any_truck", "truck.cost_per_km": 0.01}, set()),
    ],
)
def test_the_estimates_keep_the_rules(max_sites, changes, expected):
    assert two_towns(max_sites, **changes).best_networks(5)[0] == expected


@pytest.mark.parametrize(("minutes", "hours", "binds"), [(4, 24, False), (60, 24, True), (60, 3, False)])
def test_long_stops_without_windows_make_the_shift_bind(minutes, hours, binds):
    orders = {"count": 200, "service_minutes": minutes, "window_hours": hours, "window_starts": ["09:00", "09:00"]}
    assert shift_binds(build_problem(Scenario.from_dict({"format": 1, "customers": orders}))) == binds


def test_a_site_serves_no_orders_whose_depot_cannot_supply_it():
    depots = [{"id": "near", "lat": 48.1, "lon": 11.5}, {"id": "far", "lat": 48.1, "lon": 11.7}]
    fleet = [{"name": depot["id"], "role": "truck", "depot": depot["id"], "range_km": 25} for depot in depots]
    rows = [Customer("C", 48.1, 11.59, demand=1, depot="far", day=day) for day in "12"]
    sites = [Site("cheap", 48.1, 11.55, cost=1), Site("dear", 48.1, 11.63, cost=50)]
    changes = {"depots": depots, "vehicles": [*fleet, {"name": "bike", "role": "bike"}], "direct.mode": "off"}
    scenario = Scenario().with_changes(changes | {"customers.rows": rows, "sites.rows": sites})
    problem = Design(scenario).problem_on("1")
    assert estimate_day(problem, Candidates(problem, None)).missed.tolist() == [[1, 0, 1]]
