"""Gives a problem its fastest paths, or says why a vehicle that asks for road speeds has none."""

from dataclasses import replace

from core.city.streets.routing.street_metric import StreetMetric
from core.city.streets.street_data import REBUILD
from core.model.errors import InputError
from core.model.problem import Problem


def with_fastest_paths(problem: Problem) -> Problem:
    """Raises InputError if the scenario insists on streets, and these have no speeds."""
    metrics = {"truck": problem.truck_metric, "bike": problem.bike_metric, **problem.sized_metrics}.items()
    fastest = {role: paths for role, m in metrics if isinstance(m, StreetMetric) and (paths := m.fastest)}
    fastest |= problem.fastest  # those of own matrices
    scenario, notes = problem.scenario, []
    if idle := [v for v in scenario.fleet if "congestion" in v.later_keys and not v.road_speeds]:
        keys = ", ".join(scenario.key_of(vehicle, "congestion") for vehicle in idle)
        notes.append(f"{keys}: a congestion factor acts only on road speeds. Set road_speeds to true, or remove it.")
    if denied := [v for v in problem.vehicles if v.road_speeds and problem.network(v) not in fastest]:
        keys = ", ".join(scenario.key_of(vehicle, "road_speeds") for vehicle in denied)
        if problem.distance_source == "streets":
            cause, remedy = "road speeds need a new build, since the street file has format 1", REBUILD
        elif problem.distance_source == "matrix":
            cause, remedy = "no matrix gives these types durations", "Add one, or switch road speeds off."
        else:
            cause = "road speeds need streets, and these distances are straight lines"
            remedy = REBUILD if scenario.distances.source == "auto" else 'Choose the distances "auto" or "streets".'
        if scenario.distances.source == "streets":
            raise InputError(f"{keys}: {cause}. {remedy} Or switch road speeds off.")
        speeds = ", ".join(f"{vehicle.name} {vehicle.speed_kmh:g} km/h" for vehicle in denied)
        notes.append(f"Mean speeds are used ({speeds}): {cause}." + f" {remedy}" * scenario.geographic)
    return replace(problem, fastest=fastest, notes=(*problem.notes, *notes))
