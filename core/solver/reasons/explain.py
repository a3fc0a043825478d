"""Why a plan leaves customers unserved: the rules that stop a vehicle, and the changes that relax them.

Each piece of advice is enough, by itself, to add the customer to the plan as it stands. If another plan might serve
the customer without any change, the reason says so. Customers whom the same rules stop get the same text, so that they
can be counted together.
"""

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from core.construction.reachability import preprocess
from core.model.errors import InputError
from core.model.evaluation import Evaluation
from core.model.metric import Nodes
from core.model.places import second_window
from core.model.plan import Plan, Unserved
from core.model.problem import Problem
from core.model.settings.fleet import VehicleType
from core.solver.reasons.by_bike import further_trip, own_bike
from core.solver.reasons.by_truck import own_truck, reloading_truck, supply_truck
from core.solver.reasons.changes import Change, listing, span
from core.solver.reasons.checks import Flags, Limit, all_in_use, tours_of
from core.solver.reasons.detours import Timer
from core.solver.reasons.groups import Group, Way, grouped, least_weights
from core.solver.reasons.possible import reach_with_detours
from core.solver.reasons.texts import obstacles

LEFT_OVER = (
    "The rules leave room for it, but the search ended before placing it; search longer (--effort or --iterations, "
    "or Continue in the dashboard)."
)
IN_THIS_PLAN = "That is what stops it in this plan; a longer search may place it, perhaps instead of another."
NONE_SERVES_MORE = "That is what stops it in this plan, and no plan serves more customers."
DIRECT_WAY_ONLY = "That holds for the direct way to it and back; a way past other stops may differ."
SECOND_WINDOW_UNUSED = "Its second window is not used; to plan with it, enter it as the first."
TYPES_NAMED = 2
_SITE_FULL = {Limit.MOBILE_CAPACITY, Limit.STATIONARY_CAPACITY, Limit.SUPPLY_CAPACITY, Limit.SUPPLY_PAYLOAD}
_KM = re.compile(r"[\d,.]+(?= km)")


class Reason(NamedTuple):
    text: str
    remedies: tuple[tuple[Change, ...], ...] = ()
    """The alternatives that the text names. Each is a set of changes to be made together."""


def explained(problem: Problem, plan: Plan, evaluation: Evaluation, *, proven: bool = False) -> tuple[Plan, Evaluation]:
    """The same plan and evaluation, with a reason for each unserved customer.

    `proven` says that no plan serves more customers, so that no reason suggests a longer search.
    """
    unserved = tuple(Unserved(id_, reason.text) for id_, reason in reasons(problem, evaluation, proven=proven).items())
    return replace(plan, unserved=unserved), replace(evaluation, unserved=unserved)


def reasons(problem: Problem, plan: Evaluation, *, proven: bool = False) -> dict[str, Reason]:
    """The reason of each unserved customer, by id and in the order in which the plan lists them."""
    nodes = np.array([problem.customer_node[id_] for id_, _ in plan.unserved if id_ not in problem.off_network], int)
    ways = list(_groups_by_way(problem, plan, nodes)) if len(nodes) else []
    caveats = _caveats(problem, proven) if len(nodes) else {}
    known: dict[tuple[Group, ...], Reason] = {}
    found, off_network = {}, dict(_off_network(problem))
    for id_, _ in plan.unserved:
        if id_ in off_network:
            found[id_] = off_network[id_]
            continue
        if (groups := tuple(way[id_] for way in ways if id_ in way)) not in known:
            known[groups] = _reason(problem, groups)
        reason, node = known[groups], problem.customer_node[id_]
        sentences = [reason.text]
        if node in caveats and reason.text != LEFT_OVER:
            sentences.append(caveats[node])
        if second_window(problem.customer(node)):
            sentences.append(SECOND_WINDOW_UNUSED)
        found[id_] = reason._replace(text=" ".join(sentences))
    return found


def _caveats(problem: Problem, proven: bool) -> dict[int, str]:
    """A closing sentence for each customer whom some other plan might serve, by node."""
    try:
        reach = preprocess(problem)
    except InputError:  # The rules on sites admit no plan at all.
        return {}
    caveats = dict.fromkeys(reach_with_detours(reach).customers.tolist(), DIRECT_WAY_ONLY)
    caveats |= dict.fromkeys(reach.customers.tolist(), IN_THIS_PLAN)
    return dict.fromkeys(caveats, NONE_SERVES_MORE) if proven else caveats


def _groups_by_way(problem: Problem, plan: Evaluation, nodes: Nodes) -> Iterator[dict[str, Group]]:
    """For each way of serving by each vehicle type, the customers' groups by id."""
    timer = Timer(problem)
    # Of types that do equally well, one that the plan uses is named first.
    types = sorted(problem.vehicles, key=lambda vehicle: not tours_of(plan, vehicle))
    ways = [list(_ways(timer, plan, vehicle)) for vehicle in types]
    for vehicle, own, named in zip(types, ways, _types_to_name(ways, nodes), strict=True):
        for way in own:
            groups = grouped(problem, plan, way, nodes[named])
            # An earlier ready time also makes the trucks come sooner, so all advice must assume the same time.
            times = [time for group in set(groups.values()) for time in group.needs.get(Limit.READY_TOO_LATE, ())]
            if times:
                sooner = partial(own_bike, problem, plan, vehicle, keep_window=True, ready_at=min(times))
                groups = grouped(problem, plan, sooner, nodes[named])
            yield groups


def _ways(timer: Timer, plan: Evaluation, vehicle: VehicleType) -> Iterator[Way]:
    """The ways in which this type could serve a customer. The one that departs least from the scenario is first."""
    problem, in_use = timer.problem, bool(tours_of(plan, vehicle))
    if vehicle.role == "truck":
        if problem.direct.mode == "supply_trucks" and in_use:
            yield partial(supply_truck, timer, plan, vehicle)
        yield from (partial(own_truck, problem, plan, vehicle, keep_window=keep) for keep in (True, False))
        no_further_truck = problem.direct.mode == "supply_trucks" or all_in_use(plan, vehicle)
        if in_use and vehicle.max_trips > 1 and problem.direct.mode != "off" and no_further_truck:
            yield partial(reloading_truck, timer, plan, vehicle)
    elif problem.sites:
        yield from (partial(own_bike, problem, plan, vehicle, keep_window=keep) for keep in (True, False))
        if in_use and all_in_use(plan, vehicle):
            yield partial(further_trip, timer, plan, vehicle)


def _types_to_name(ways: list[list[Way]], nodes: Nodes) -> Flags:
    """Marks, by [type, customer], the types that need the smallest changes. Only those appear in a reason."""
    if len(ways) <= TYPES_NAMED:
        return np.ones((len(ways), len(nodes)), bool)
    weights = np.full((len(ways), len(nodes)), np.inf)
    for row, own in zip(weights, ways, strict=True):
        for way in own:
            np.minimum(row, least_weights(way, nodes), out=row)
    return weights.argsort(axis=0, kind="stable").argsort(axis=0) < TYPES_NAMED


def _reason(problem: Problem, groups: tuple[Group, ...]) -> Reason:
    if any(not group.needs for group in groups):
        return Reason(LEFT_OVER)
    parts = {}
    if problem.two_vehicles and all(vehicle.name == vehicle.role for vehicle in problem.vehicles):
        for vehicle in problem.bike, problem.truck:
            own = [group for group in groups if group.vehicle.name == vehicle.name]
            parts[vehicle.name] = _for_vehicle(problem, own) if own else _no_way(problem, vehicle)
    elif lightest := sorted(groups, key=lambda group: group.weight):
        for name in dict.fromkeys(group.vehicle.name for group in lightest):
            own = [group for group in lightest if group.vehicle.name == name]
            # A second type is named only if it needs no more changes than the first.
            if len(own[0].needs) <= len(lightest[0].needs):
                parts[name] = _for_vehicle(problem, own)
    else:
        keys = [
            "the coordinates",
            _depots_key(problem),
            *dict.fromkeys(_speed_key(problem, v) for v in problem.vehicles),
        ]
        return Reason(f"It is beyond a day's reach of every vehicle that this plan could use; check {listing(keys)}.")
    alike: dict[Reason, list[str]] = {}
    for name, part in parts.items():
        alike.setdefault(part, []).append(name)
    text = " ".join(f"By {' or '.join(names)}: {part.text}." for part, names in alike.items())
    return Reason(text, tuple(remedy for part in alike for remedy in part.remedies))


def _for_vehicle(problem: Problem, groups: list[Group]) -> Reason:
    """One type's part of a reason: all that stops its first way, and the remedy of any other that needs one change."""
    first, *others = groups
    ways = [obstacles(problem, first)]
    ways += [obstacles(problem, g) for g in others if len(g.needs) == 1 and g.needs.keys() - first.needs.keys()]
    remedies = {listing([o.change.text for o in way]): tuple(o.change for o in way) for way in ways}
    advice = list(remedies)
    if first.sites and first.needs.keys() <= _SITE_FULL and _fits_an_empty_site(first):
        advice.append(_more_sites(problem))
    causes = "; ".join(obstacle.cause for obstacle in ways[0])
    sentence = ", or ".join(advice)
    return Reason(f"{causes}. {sentence[0].upper()}{sentence[1:]}", tuple(remedies.values()))


def _no_way(problem: Problem, vehicle: VehicleType) -> Reason:
    if vehicle.role == "bike" and not problem.sites:
        return Reason(f"there is no site; {_more_sites(problem)}")
    no_site = "no site that this plan could use is within a day's reach"
    where, speed = no_site if vehicle.role == "bike" else "it is beyond a day's reach", _speed_key(problem, vehicle)
    if speed != "distances.file":
        speed = problem.scenario.key_of(vehicle, speed)
    return Reason(f"{where}; check the coordinates, {_depots_key(problem)} and {speed}")


def _speed_key(problem: Problem, vehicle: VehicleType) -> str:
    if not problem.has_road_speeds(vehicle):
        return "speed_kmh"
    return "distances.file" if problem.distance_source == "matrix" else "congestion"


def _depots_key(problem: Problem) -> str:
    return "depots" if problem.scenario.depots else "main_depot"


def _more_sites(problem: Problem) -> str:
    return "add rows to the sites' table" if "sites.count" in problem.scenario.idle_keys() else "raise sites.count"


def _fits_an_empty_site(group: Group) -> bool:
    """Whether each of the orders would fit a further site, and a truck is sure to be left to supply that site."""
    truck = group.supplier
    room = min(truck.capacity, max(site.capacity for site in group.sites))
    return truck.count is None and all(
        c.demand <= room and c.weight_kg <= truck.limit("max_kg") for c in group.customers
    )


def _off_network(problem: Problem) -> Iterator[tuple[str, Reason]]:
    """The reasons of customers whom no vehicle can get to. Those that differ only in a distance share one text."""
    causes, by_matrix = problem.off_network, problem.distance_source == "matrix"
    connect = "give the matrices a route to it and back" if by_matrix else "build streets that reach it"
    change = Change("distances.source", "straight", 'set distances.source to "straight"')
    alike: dict[str, list[str]] = {}
    for id_, cause in causes.items():
        alike.setdefault(_KM.sub("0", cause), []).append(id_)
    for cause, ids in alike.items():
        km = [float(number.replace(",", "")) for id_ in ids for number in _KM.findall(causes[id_])]
        where = _KM.sub(span(km, "{:,.1f}".format), cause) if km else cause
        text = f"It is {where}. Check its coordinates, {connect}, or {change.text}."
        yield from dict.fromkeys(ids, Reason(text, ((change,),))).items()
