"""Subroutines are plain Python when called from Python, so each is compared with its twin here; the compiled
kernels are then held to the same invariants, and to the very same run as the Python."""

from dataclasses import replace

import numpy as np
import pytest

from core.model.routes import Route
from core.search import loop
from core.search.adaptation import roulette_select, update_penalties, update_probabilities
from core.search.evaluation.costs import objective
from core.search.local_search.descent import improve
from core.search.local_search.refit import refit
from core.search.operators import INDEX, MOVE_BIT, Kind, of_kind
from core.search.repair.insertion import best_insertion, insert
from core.search.rng import uniform
from core.search.routes.edits import remove
from core.search.routes.route_state import commit, undo
from core.search.state.instance import BIKE
from core.search.state.records import NONE
from core.search.state.solution import LOAD, PENALTY_COUNT, SITE_LOAD
from core.solver.method import MOVES, REPAIR
from tests.builders import mixed_fleet_problem, random_problem, whole_day_problem, with_road_speeds
from tests.routes import route
from tests.search import naive

# The random generator wraps around on purpose, which numpy remarks on outside compiled code.
pytestmark = pytest.mark.filterwarnings("ignore:overflow encountered")

KINDS = {
    "off": {"direct.mode": "off"},
    "supply": {"direct.mode": "supply_trucks"},
    "any": {"direct.mode": "any_truck", "truck.fixed_cost": 1500},
    "reloads": {"direct.mode": "supply_trucks", "bike.max_trips": 3, "bike.capacity": 50},
    "mixed": {},
    "mixed supply": {"direct.mode": "supply_trucks"},
    "road speeds": {},
    "mixed times": {
        "sites.handling_cost": 1.5,
        **{f"vehicles.{name}.cruise_kmh": 45 for name in ("van", "trike")},
        **{f"vehicles.{name}.order_minutes": 2 for name in ("e-van", "trike")},
        **{f"vehicles.{name}.load_minutes": 15 for name in ("van", "trike", "light")},
        **{f"vehicles.{name}.min_paid_hours": 2 for name in ("lorry", "e-van", "light")},
        "vehicles.e-van.parking_by_district": {"Centre": 8},
        "vehicles.light.max_order_size": 25,
    },
    "whole day": {},
    "whole day waves": {"sites.handover": "arrival"},
    "waves": {
        "direct.mode": "supply_trucks",
        "sites.handover": "arrival",
        "truck.capacity": 80,
        "truck.max_trips": 2,
        "bike.max_trips": 2,
    },
}


BEYOND_THE_PAPER = ("whole day", "whole day waves", "waves")
"""The paper's local search never runs on these."""


def problem_of(kind, seed, customers=18):
    if kind == "road speeds":
        problem = problem_of("mixed", seed, customers)
        return with_road_speeds(problem, np.random.default_rng(seed), [v.name for v in problem.vehicles[::2]])
    if kind.startswith("whole day"):
        return whole_day_problem(seed, customers, 3, KINDS[kind])
    if kind.startswith("mixed"):
        return mixed_fleet_problem(seed, customers, 5, KINDS[kind])
    return random_problem(seed, customers, 5, KINDS[kind], asymmetric=True, window=45)


def customers_of(engine):
    return range(engine.instance.rules.first_customer, engine.instance.rules.node_count)


@pytest.mark.parametrize(
    ("kind", "destroy"),
    [(kind, op.name) for kind in KINDS for op in of_kind(Kind.DESTROY) if "waves" in kind or not op.on_arrival],
)
def test_every_operator_keeps_the_state_consistent(kind, destroy):
    _, engine = naive.started(problem_of(kind, 3))
    for repair in REPAIR:
        for polish in (False, True) if kind not in BEYOND_THE_PAPER else (False, False):
            naive.use_only(engine, destroy, repair, polish)
            engine.run(25)
            naive.assert_consistent(engine)
    assert engine.operators.calls[INDEX[destroy]] >= 200


@pytest.mark.parametrize("kind", KINDS)
def test_the_cheapest_insertion_is_the_cheapest_of_all_positions(kind):
    problem = problem_of(kind, 5)
    no_breaks = {problem.scenario.key_of(vehicle, "break_minutes"): 0 for vehicle in problem.vehicles}
    _, engine = naive.started(replace(problem, scenario=problem.scenario.with_changes(no_breaks)))
    instance, state = engine.instance, engine.state
    engine.limit_fleets(0, 0)
    state.totals.strict = False
    for customer in (c for c in customers_of(engine) if state.places[c].route != NONE):
        remove(instance, state, customer)
        routes = engine.routes()
        found = best_insertion(instance, state, customer, 0.0, False)
        assert found.cost == pytest.approx(naive.cheapest_insertion(engine, routes, customer), abs=1e-6)
        insert(instance, state, customer, found)
        assert naive.priced(engine, engine.routes()) - naive.priced(engine, routes) == pytest.approx(
            found.cost, abs=1e-6
        )
        state.totals.pending = 0
        undo(instance, state)
    naive.assert_consistent(engine)


@pytest.mark.parametrize("kind", ["whole day", "whole day waves"])
def test_with_breaks_a_strict_insertion_breaks_no_limit_and_costs_no_more_than_its_price(kind):
    exact = inserted = new_breaks = 0
    for seed in range(6):
        _, engine = naive.started(problem_of(kind, seed), iterations=0)
        instance, state, routes = engine.instance, engine.state, engine.state.routes
        engine.limit_fleets(0, 0)
        state.totals.strict = True
        for customer in (c for c in customers_of(engine) if state.places[c].route != NONE):
            remove(instance, state, customer)
            found, before = best_insertion(instance, state, customer, 0.0, False), state.totals.cost
            if engine.feasible and found.cost < np.inf:
                rested = routes[found.route].rest
                insert(instance, state, customer, found)
                assert engine.feasible and state.totals.cost - before <= found.cost + 1e-6
                exact, inserted = exact + (state.totals.cost - before >= found.cost - 1e-6), inserted + 1
                new_breaks += routes[found.route].rest > rested
            state.totals.pending = 0
            undo(instance, state)
    assert exact >= 0.9 * inserted > 40 and new_breaks >= 3


def test_beside_its_neighbours_a_customer_mostly_finds_the_cheapest_position_in_a_long_route():
    changes = {"direct.mode": "any_truck", "truck.capacity": 10_000, "sites.kinds": "none"}
    _, engine = naive.started(random_problem(5, 40, 1, changes, window=480), iterations=300, weight=50.0)
    instance, state, cheapest = engine.instance, engine.state, 0
    engine.limit_fleets(0, 0)
    assert engine.route_records.length.max() > 2 * 6
    for customer in customers_of(engine):
        remove(instance, state, customer)
        state.totals.strict, state.totals.neighbours_tried = False, 100
        anywhere = best_insertion(instance, state, customer, 0.0, False)
        state.totals.neighbours_tried = 6
        nearby = best_insertion(instance, state, customer, 0.0, False)
        before = objective(instance, state)
        insert(instance, state, customer, nearby)
        assert objective(instance, state) - before == pytest.approx(nearby.cost - instance.rules.unserved_cost)
        assert nearby.cost >= anywhere.cost - 1e-9
        cheapest, state.totals.pending = cheapest + (nearby.cost <= anywhere.cost + 1e-9), 0
        undo(instance, state)
    assert cheapest >= 36


@pytest.mark.parametrize("timed", [False, True])
def test_an_excursion_beyond_the_limits_ends_feasible_or_where_it_began(timed):
    all_day = {"bike.shift": ("00:00", "open"), "truck.shift": ("00:00", "open"), "direct.mode": "off"}
    _, engine = naive.started(random_problem(2, 30, 5, KINDS["reloads"] | all_day), iterations=0, weight=0.02)
    engine.instance.rules.timed = timed
    engine.load(engine.routes())
    engine.params.longest_excursion, totals, ends = 6, engine.state.totals, []
    start = engine.routes()
    for _ in range(600):
        away = totals.changed > 0
        engine.run(1)
        assert engine.feasible == (totals.changed == 0)
        assert totals.excursion <= 6
        if away and not totals.changed:
            ends.append(totals.excursion == 6 and engine.routes() == start)
            naive.assert_consistent(engine)
        start = start if totals.changed else engine.routes()
    assert any(ends)
    while engine.feasible:
        engine.run(1)
    engine.end_excursion()
    assert engine.feasible


def checked_moves(engine):
    """Offers every customer a move, and counts those made."""
    made, routes = 0, engine.routes()
    before = naive.priced(engine, routes)
    for customer in customers_of(engine):
        if gain := improve(engine.instance, engine.state, engine.params, customer):
            after = naive.priced(engine, routes := engine.routes())
            assert before - after == pytest.approx(gain, abs=1e-6)
            made, before = made + 1, after
        assert engine.routes() == routes
    return made


@pytest.mark.parametrize("move", MOVES)
def test_a_move_gains_what_it_predicts(move):
    made = 0
    for seed in range(6):
        _, engine = naive.started(
            random_problem(seed, 30, 4, KINDS["supply"] | {"bike.capacity": 100}, asymmetric=True)
        )
        rng = np.random.default_rng(seed)
        engine.load([route(r.home, *rng.permutation(r.visits).tolist()) if r.home else r for r in engine.routes()])
        engine.state.totals.strict, engine.params.moves = False, MOVE_BIT[move]
        made += checked_moves(engine)
    assert made >= 3


@pytest.mark.parametrize("move", MOVES)
def test_a_move_gains_what_it_predicts_with_wages_weight_and_range(move):
    made, no_range = 0, {f"vehicles.{name}.range_km": None for name in ("trike", "light")}
    for seed in range(8):
        changes = no_range | {"vehicles.light.max_trips": 1} if seed % 2 else {}
        _, engine = naive.started(mixed_fleet_problem(seed, 40, 3, changes))
        rng = np.random.default_rng(seed)
        shuffled = [(*r[:2], *[rng.permutation(trip.visits).tolist() for trip in r.trips]) for r in engine.routes()]
        engine.load([Route.of(*each) for each in shuffled])
        engine.state.totals.strict, engine.params.moves = False, MOVE_BIT[move]
        made += checked_moves(engine)
    assert made >= 3


def test_refitting_takes_the_cheapest_available_type_that_breaks_no_limit():
    changed = 0
    for seed in range(12):
        _, engine = naive.started(mixed_fleet_problem(seed), iterations=0)
        instance, vehicles = engine.instance, engine.instance.vehicles
        vehicles.fixed_cost = 100 - vehicles.fixed_cost
        engine.load(engine.routes())
        for index in range(len(engine.routes())):
            before = engine.routes()
            own, costs = before[index], []
            for kind in np.flatnonzero(vehicles.role == vehicles.role[own.vehicle_type]).tolist():
                home = own.home if vehicles.role[kind] == BIKE else vehicles.depot[kind]
                cost, over = naive.figures(
                    engine,
                    [*before[:index], Route.of(kind, home, *(trip.visits for trip in own.trips)), *before[index + 1 :]],
                )
                free = kind == own.vehicle_type or engine.state.used[kind] < vehicles.available[kind]
                if free and not any(over) and instance.nodes.allowed[kind, list(own.visits)].all():
                    costs.append(cost)
            refit(instance, engine.state, index)
            assert naive.priced(engine, engine.routes()) == pytest.approx(min(costs))
            changed += engine.routes() != before
    assert changed >= 3


def test_undo_restores_the_routes_and_commit_keeps_them():
    _, engine = naive.started(problem_of("reloads", 1))
    instance, state, routes = engine.instance, engine.state, engine.routes()
    before = objective(instance, state)
    for customer in customers_of(engine)[:9]:
        remove(instance, state, customer)
    undo(instance, state)
    assert (engine.routes(), objective(instance, state)) == (routes, pytest.approx(before))
    remove(instance, state, customer)
    commit(instance, state)
    undo(instance, state)
    assert state.places[customer].route == NONE


@pytest.mark.parametrize("kind", KINDS)
def test_compiled_code_makes_the_same_run_as_its_python(kind):
    compiled, plain = (naive.started(problem_of(kind, 7, customers=12))[1] for _ in range(2))
    for engine in (compiled, plain):
        engine.operators.prior = 1.0
    compiled.run(25)
    loop._run(plain.instance, plain.state, plain.params, plain.operators, plain._best, loop.NOTHING, NONE, 25)
    assert compiled.routes() == plain.routes()
    assert compiled.state.totals.random == plain.state.totals.random


@pytest.mark.parametrize("kind", KINDS)
def test_restoring_feasibility_leaves_no_limit_broken(kind):
    _, engine = naive.started(problem_of(kind, 4), iterations=0)
    instance, routes = engine.instance, engine.routes()
    first = next((each for each in routes if each.home >= instance.rules.first_site), routes[0])
    nodes = instance.nodes[first.vehicle_type]
    everyone = Route.of(*first[:2], [c for c in customers_of(engine) if nodes[c].allowed and nodes[c].depot < 1][:8])
    engine.load([everyone, route(0, first.home)] if first.home >= instance.rules.first_site else [everyone])
    assert not engine.feasible
    engine.restore_feasibility()
    naive.assert_consistent(engine)
    assert naive.figures(engine, engine.routes())[1] == [0] * PENALTY_COUNT


def test_operators_share_the_work_by_prior_and_score():
    _, engine = naive.started(problem_of("off", 1), iterations=0)
    operators = engine.operators
    operators.prior[:4], operators.score[:4], operators.work[:4] = (1, 1, 0, 2), (4, 2, 9, 0), (1, 2, 1, 4)
    update_probabilities(operators, 0, 4)
    expected = np.array([1, 0.25, 0, 0.05]) / 1.3
    assert operators.probability[:4] == pytest.approx(expected)
    draws = [roulette_select(engine.state, operators, 0, 4) for _ in range(1500)]
    assert np.bincount(draws) / 1500 == pytest.approx(expected, abs=0.04)


def test_a_limit_often_broken_gets_dearer_and_one_always_kept_cheaper():
    _, engine = naive.started(problem_of("off", 1), iterations=0, weight=1.0)
    penalties = engine.state.penalties
    penalties.floor, penalties.ceiling, penalties.kept = 0.1, 10.0, 100
    penalties.kept[LOAD + BIKE] = 0
    update_penalties(engine.instance, engine.state, engine.params)
    assert penalties.weight[SITE_LOAD] < 1 < penalties.weight[LOAD + BIKE]


def test_random_numbers_are_uniform():
    totals = naive.started(problem_of("off", 1), iterations=0)[1].state.totals
    counts = np.histogram([uniform(totals) for _ in range(4000)], bins=8, range=(0, 1))[0]
    assert counts.sum() == 4000
    assert counts == pytest.approx([500] * 8, abs=70)
