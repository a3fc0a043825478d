"""Whether a scenario's depots belong with its customers."""

import numpy as np

from core.city.demand.locality import DISTANT_KM, km_to, points
from core.city.geometry import metres_between
from core.city.streets.street_data import Streets
from core.model.places import Customer
from core.model.scenario import Scenario
from core.model.settings.tables import MainDepot


def with_depots_in_reach(
    scenario: Scenario, customers: tuple[Customer, ...], streets: Streets | None
) -> tuple[Scenario, list[str]]:
    """The default depot is Munich's. Another place's streets bring their own, which stands in for it there."""
    if scenario.depots:
        return scenario, _listed_depot_notes(scenario, customers)
    km = km_to(scenario.main_depot, customers)
    if streets and (scenario.main_depot.lat, scenario.main_depot.lon) == (MainDepot().lat, MainDepot().lon):
        local = MainDepot(lat=streets.depot[0], lon=streets.depot[1])
        if km_to(local, customers) < km / 2 and km > DISTANT_KM / 2:
            note = (
                f"The default main depot is near Munich, so the one of {streets.place}'s streets is used: "
                f"{local.lat:.4f}, {local.lon:.4f}. Set main_depot to choose another."
            )
            return scenario.model_copy(update={"main_depot": local}), [note]
    if km > DISTANT_KM:
        return scenario, [f"The main depot is {km:,.0f} km from the customers. Set main_depot if that is not meant."]
    return scenario, []


def _listed_depot_notes(scenario: Scenario, customers: tuple[Customer, ...]) -> list[str]:
    """One of several depots may well be far from most customers, but not from all."""
    homes = {vehicle.depot or scenario.depots[0].id for vehicle in scenario.fleet if vehicle.role == "truck"}
    notes = [
        f"No truck starts at depot {depot.id}, so it is not used. Name it as the depot of a vehicle type."
        for depot in scenario.depots
        if depot.id not in homes
    ]
    doors = points(customers)
    km = {depot.id: metres_between(points([depot]), doors) / 1000 for depot in scenario.depots if depot.id in homes}
    far = [
        f"Depot {name} is {each.min():,.0f} km from the nearest customer. Check its lat and lon."
        for name, each in km.items()
        if each.min() > DISTANT_KM
    ]
    if not far and (usual := np.median(np.min(list(km.values()), axis=0))) > DISTANT_KM:
        far = [f"Most customers are {usual:,.0f} km or more from the nearest depot. Check the depots' lat and lon."]
    return notes + far
