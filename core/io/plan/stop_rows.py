"""One vehicle's day from its rows in a table of stops."""

from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

from core.io.plan.plan_sheets import BREAK
from core.io.tables.faults import Fault
from core.model.plan import Stop, VehicleDay
from core.model.problem import Problem
from core.model.settings.fleet import Role


class Halt(NamedTuple):
    """A row. Rows sort by their place in the day."""

    trip: float
    order: float
    row: int
    kind: str
    id: str
    reason: str
    type: str
    arrival: str
    supply: int
    """0 if the cell is blank."""
    truck_start: float | None


def vehicle_day(vehicle: str, halts: list[Halt], problem: Problem, faults: list[Fault], notes: list[str]) -> VehicleDay:
    halts = sorted(halts)
    role = _role(vehicle, halts, problem)
    day = VehicleDay(role, _type(vehicle, role, halts, problem, faults), "", (), vehicle)
    if role == "truck":
        depot, may_reload = _truck_facts(vehicle, day.type, halts, problem, notes)
        if not may_reload and len({halt.trip for halt in halts if halt.kind == "depot"}) < 2:
            # A stop that was moved here from a bike still has the number of its former trip.
            halts = [halt._replace(trip=1) for halt in sorted(halts, key=lambda halt: halt.order)]
        trips = _trips(halts, ("site", "customer"))
        supplies = tuple(halt.supply or 1 for halt in halts if halt.kind == "site")
        day = day._replace(depot=depot if len(trips) > 1 else "")
        if sum(halt.kind == "depot" for halt in halts) > max(len(trips), 1) + 1 and len({h.trip for h in halts}) == 1:
            notes.append(f"{vehicle} makes one trip. To reload, give the depot's row and those after it the next trip.")
    else:
        trips = _trips(halts, ("customer",))
        supplies = tuple(_bike_supplies(vehicle, halts, trips, faults))
        day = day._replace(site=_site(vehicle, halts, faults))
    stops = tuple(tuple(Stop("site" if h.kind == "site" else "customer", h.id) for h in trip) for trip in trips)
    return day._replace(
        trips=stops or ((),) * (role == "truck"),
        supplies=supplies if set(supplies) - {1} else (),
        break_after=_break_after(vehicle, halts, trips, faults),
    )


def _trips(halts: list[Halt], kinds: tuple[str, ...]) -> list[list[Halt]]:
    return [list(trip) for _, trip in groupby((halt for halt in halts if halt.kind in kinds), lambda halt: halt.trip)]


def _break_after(vehicle: str, halts: list[Halt], trips: list[list[Halt]], faults: list[Fault]) -> int | None:
    """A break that comes before the first stop of a later trip is taken on the return, before loading."""
    breaks = [halt for halt in halts if halt.kind == BREAK]
    if not breaks or not trips:
        return None
    if len(breaks) > 1:
        faults.append(Fault(breaks[1].row, "kind", f"{vehicle!r:.40} has a second break. Keep one."))
    rest = breaks[0]
    stops = sum(halt < rest for trip in trips for halt in trip)
    if not stops:
        faults.append(Fault(rest.row, "order", f"{vehicle!r:.40} takes its break before its first stop. Put it later."))
    return stops + sum(trip[0].trip <= rest.trip for trip in trips[1:])


def _bike_supplies(vehicle: str, halts: list[Halt], trips: list[list[Halt]], faults: list[Fault]) -> Iterator[int]:
    """A moved order still names its former supply, so the site's row decides. A trip that names none keeps the last."""
    number = 1
    for trip in trips:
        named = [halt for halt in halts if halt.kind == "site" and halt.trip == trip[0].trip and halt.supply]
        named = named or [halt for halt in trip if halt.supply]
        number = named[0].supply if named else number
        if other := next((halt for halt in named if halt.supply != number), None):
            found = f"trip {other.trip:g} of {vehicle!r:.40} names the supplies {number} and {other.supply}"
            faults.append(Fault(other.row, "supply", f"{found}. A trip takes all its orders from one."))
        yield number


def _role(vehicle: str, halts: list[Halt], problem: Problem) -> Role:
    if vehicle.startswith(("truck", "lkw")) or any(halt.kind == "depot" for halt in halts):
        return "truck"
    stated = {halt.type for halt in halts} - {""}
    trucks = {each.name for each in problem.vehicles if each.role == "truck"}
    return "truck" if stated and stated <= trucks and not vehicle.startswith("bike") else "bike"


def _type(vehicle: str, role: Role, halts: list[Halt], problem: Problem, faults: list[Fault]) -> str:
    """A moved stop still names its former vehicle's type, so the rows of the depot or the site decide."""
    other_role = {"", *(each.name for each in problem.vehicles if each.role != role)}
    typed = [halt for halt in halts if halt.type and halt.kind == ("depot" if role == "truck" else "site")]
    typed = typed or [halt for halt in halts if halt.type not in other_role]
    names = list(dict.fromkeys(halt.type for halt in typed))
    if len(names) > 1:
        row = next(halt.row for halt in typed if halt.type == names[1])
        message = f"{vehicle!r:.40} has the types {' and '.join(names):.100}. Give all its rows the same one."
        faults.append(Fault(row, "type", message))
    return "".join(names[:1])


def _truck_facts(
    vehicle: str, type_name: str, halts: list[Halt], problem: Problem, notes: list[str]
) -> tuple[str, bool]:
    """Its type's depot, and whether that type may reload."""
    if (index := problem.vehicle_type("truck", type_name)) is None:
        return "", False
    truck = problem.vehicles[index]
    home = problem.depots[problem.depot_of(truck)].id
    if {halt.id for halt in halts if halt.kind == "depot"} & {depot.id for depot in problem.depots} - {home}:
        where = f"{vehicle} starts and ends at {home}, the depot of the type {truck.name}."
        notes.append(f"{where} For another, change its type.")
    return home, truck.max_trips > 1


def _site(vehicle: str, halts: list[Halt], faults: list[Fault]) -> str:
    homes = list(dict.fromkeys(halt.id for halt in halts if halt.kind == "site"))
    if len(homes) != 1:
        found = f"the sites {' and '.join(homes):.100}" if homes else "no row of kind site"
        remedy = "A bike stays with exactly one site; a truck's name starts with truck."
        faults.append(Fault(halts[0].row, "vehicle", f"{vehicle!r:.40} has {found}. {remedy}"))
    return "".join(homes[:1])
