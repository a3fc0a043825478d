"""Vehicle types and depots on the Scenario, Compare and Studies pages."""

import pytest

from core.io.catalogue import catalogue
from core.model.errors import InputError
from core.model.places import Customer
from pages.widgets.shared.fleet.changes import (
    add_type,
    remove_depot,
    remove_type,
    rename_depot,
    rename_type,
    two_vehicles,
)
from tests.pages.actions import click, on_tab, text, workspace
from tests.pages.fixtures import TINY

PAGE = "pages/scenario.py"
HAMBURG = "lat,lon\n53.55,9.99\n53.56,10.0\n53.57,10.01\n"
FLEET = TINY.with_changes(
    {
        "demand_unit": "l",
        "customers.rows": [Customer("a", 48.14, 11.57, access="trike/e-van"), Customer("b", 48.1, 11.5, access="van")],
        "depots": [{"id": "east", "lat": 48.163, "lon": 11.737}, {"id": "west", "lat": 48.175, "lon": 11.425}],
        "vehicles": [
            {"name": "van", "role": "truck", "capacity": 6000, "count": 6, "depot": "west"},
            {"name": "e-van", "role": "truck", "capacity": 4000},
            {"name": "trike", "role": "bike", "capacity": 1450},
        ],
    }
)


def access(scenario):
    return [row.access for row in scenario.customers.rows]


@pytest.mark.parametrize("unit, capacity", [("cu ft", 51.21), ("m3", 1.45), ("t", 0.2), ("parcels", None)])
def test_a_catalogue_type_carries_its_volume_or_its_payload(unit, capacity):
    assert catalogue()["trike"].capacity_in(TINY.with_changes({"demand_unit": unit})) == capacity


def test_every_catalogue_type_can_be_added_twice_and_sources_name_its_figures():
    scenario = TINY
    for entry in [*catalogue().values()] * 2:
        scenario = add_type(scenario, entry, 100).scenario
        assert entry.sources.keys() <= entry.figures.keys()
    assert len(scenario.fleet) == 12 and scenario.get("vehicles.van 2.co2_kg_per_km") == 0.279


def test_from_the_papers_form_to_a_mixed_fleet_and_back(open_page):
    app = on_tab(open_page(PAGE, TINY.with_changes({"demand_unit": "parcels"})), "Trucks")
    assert "Give the capacity" in text(click(app, "Add to the fleet").error)
    on_tab(app, "Trucks").number_input("catalogue:van:capacity").set_value(250)
    click(app, "Add to the fleet")
    assert "Fleet" in [tab.label for tab in app.tabs] and "Bikes" not in [tab.label for tab in app.tabs]

    on_tab(app, "Fleet").selectbox("type_to_edit").set_value("van").run()
    assert "*" in app.number_input("vehicles.van.fixed_cost").label
    assert "DESNZ" in app.number_input("vehicles.van.co2_kg_per_km").help
    on_tab(app, "Fleet").number_input("vehicles.van.range_km").set_value(80.5).run()
    [_, van, _] = workspace(app).scenario.fleet
    assert (van.capacity, van.range_km) == (250, 80.5)

    click(on_tab(app, "Fleet"), "Keep only these two")
    assert workspace(app).scenario.fingerprint() == TINY.with_changes({"demand_unit": "parcels"}).fingerprint()


def test_the_customers_access_follows_the_types():
    assert access(rename_type(FLEET, "e-van", " eSprinter ").scenario) == ["trike/eSprinter", "van"]
    assert access(remove_type(FLEET, "trike").scenario) == ["e-van", "van"]
    assert access(two_vehicles(FLEET, FLEET.fleet[0], FLEET.fleet[2]).scenario) == ["bike/truck", "truck"]
    with pytest.raises(InputError, match="1 customer, such as b"):
        remove_type(FLEET, "van")
    with pytest.raises(InputError, match="whole role"):
        rename_type(FLEET, "van", "truck")
    with pytest.raises(InputError, match="two vehicles are named"):
        rename_type(FLEET, "van", "E-Van")


def test_trucks_follow_their_depot(open_page):
    app = on_tab(open_page(PAGE, FLEET), "Depots")
    assert "6 × van; any number of e-van, trike" in app.table[0].value.to_string()
    app.text_input("depots.west.id").set_value("Pasing").run()
    assert workspace(app).scenario.get("vehicles.van.depot") == "Pasing"
    click(on_tab(app, "Depots"), "Add a depot")
    assert [depot.id for depot in workspace(app).scenario.depots] == ["east", "Pasing", "new"]
    fewer, note = remove_depot(workspace(app).scenario, "Pasing")
    assert (fewer.get("vehicles.van.depot"), note) == ("", "east takes over the trucks of Pasing: van.")
    alone = remove_depot(FLEET, "east").scenario
    assert (alone.depots, alone.main_depot.lon, alone.get("vehicles.van.depot")) == ((), 11.425, "")


def test_customers_elsewhere_get_one_depot_or_keep_all_and_generated_data_goes_home(upload):
    app = click(click(upload("customers", HAMBURG, scenario=FLEET), "Take the customers' middle"), "Use ")
    assert [depot.lat for depot in workspace(app).scenario.all_depots] == [53.56]
    assert "replaced east, west" in text(app.info)
    app = click(click(upload("customers", HAMBURG, scenario=FLEET), "Keep the present ones"), "Use ")
    assert workspace(app).scenario.depots == FLEET.depots
    home = workspace(click(app, "Back to generated")).scenario
    assert (home.depots, home.main_depot, len(home.fleet)) == ((), TINY.main_depot, 3)


def test_another_demand_unit_restates_every_type(upload):
    app = upload("customers", "lat,lon,demand (kg),access\n48.14,11.57,12,e-van\n", scenario=FLEET)
    app.selectbox("customers:demand_unit").set_value("kg").run()
    for name, kg in (("van", 1200), ("e-van", 700), ("trike", 200)):
        assert app.button("customers:use").disabled
        app.number_input(f"customers:capacity:{name}").set_value(kg).run()
    after = workspace(click(app, "Use ")).scenario
    assert [v.capacity for v in after.fleet] == [1200, 700, 200] and access(after) == ["e-van"]
    assert after.sites.mobile_capacity == FLEET.sites.mobile_capacity / 5


def test_a_fleet_without_bikes_says_what_cannot_act_and_can_be_swept(open_page):
    vans = remove_type(FLEET, "trike").scenario
    assert "cannot act here: the fleet has no bikes" in text(open_page("pages/compare.py", vans).caption)
    app = open_page("pages/studies.py", vans)
    app.selectbox("sweep_key").set_value("vehicles.e-van.count").run()
    assert not app.error and "24 solves" in text(app.caption)


def test_the_congestion_factor_can_be_set_once_road_speeds_are_on(open_page):
    def factor():
        return next(field for field in on_tab(app, "Trucks").number_input if "Congestion factor" in field.label)

    app = open_page(PAGE, TINY)
    assert factor().disabled
    next(switch for switch in app.toggle if switch.label == "Road speeds").set_value(True)
    assert not factor().disabled
    factor().set_value(1.6)
    truck = workspace(on_tab(app, "Trucks")).scenario.truck
    assert (truck.road_speeds, truck.congestion) == (True, 1.6)


def test_orders_follow_their_depot():
    rows = [Customer("a", 48.1, 11.5, depot="west"), Customer("b", 48.1, 11.5, depot="north")]
    north = {"id": "north", "lat": 48.2, "lon": 11.6}
    scenario = FLEET.with_changes({"customers.rows": rows, "depots": [*FLEET.depots, north]})
    steps = [(rename_depot, "west", "Pasing"), (remove_depot, "north"), (remove_depot, "east")]
    lying = []
    for change, *names in steps:
        scenario = change(scenario, *names).scenario
        lying.append([row.depot for row in scenario.customers.rows])
    assert lying == [["Pasing", "north"], ["Pasing", "east"], ["", ""]]


def test_the_break_a_trucks_trips_and_the_handover_have_fields(open_page):
    app = open_page(PAGE, TINY)
    on_tab(app, "Trucks").number_input("truck.break_minutes").set_value(30)
    on_tab(app, "Trucks").number_input("truck.max_trips").set_value(2)
    on_tab(on_tab(app, "Trucks"), "Sites").segmented_control("sites.handover").set_value("arrival")
    scenario = workspace(on_tab(app, "Sites")).scenario
    assert (scenario.truck.break_minutes, scenario.truck.max_trips, scenario.sites.handover) == (30, 2, "arrival")


@pytest.mark.parametrize(
    ("shift", "window"), [(("06:30", "17:00"), ("11:00", "14:00")), (("21:00", "05:00"), ("24:00", "27:00"))]
)
def test_a_catalogue_type_can_take_its_break_within_the_fleets_shift(shift, window):
    scenario = add_type(TINY.with_changes({"truck.shift": shift}), catalogue()["van"], 100).scenario
    assert (scenario.get("vehicles.van.break_minutes"), scenario.get("vehicles.van.break_window")) == (30, window)
