import json
from dataclasses import replace

import pytest

from core.io.plan.exports import EXPORTS, export
from core.model.evaluator import evaluate
from core.model.plan import BikeRoute, Plan, Stop, Unserved
from core.runs.run import Run
from core.runs.store import Store
from core.solver.options import SolveOptions
from core.solver.result import Result
from pages.widgets.shared.state.workspace import STATE_KEY
from tests.figures import plans
from tests.model import triangle
from tests.pages.live import PATIENCE_SECONDS

PAGE = "pages/plan.py"
TABS = ["Figures", "Replay", "Timeline", "Tables", "Districts", "Trucks only", "Search", "Check my own plan"]


def in_tab(app, name):
    """AppTest forgets the open tab between runs."""
    app.session_state["plan_tab"] = name
    app.run()
    assert not app.exception
    return app


def words(app):
    return " ".join(part.value for part in (*app.markdown, *app.caption, *app.error, *app.warning, *app.info))


def layer_sizes(app):
    layers = json.loads(app.get("deck_gl_json_chart")[0].proto.json)["layers"]
    return {layer["id"].removesuffix(" 0"): len(layer["data"]) for layer in layers}


def run_of(problem, plan):
    found = evaluate(problem, plan)
    result = Result(replace(plan, cost=found.cost), found, problem.distance_source, 0.0, 0)
    return Run.of(problem, SolveOptions(iterations=100), result)


@pytest.fixture
def app(open_page):
    return open_page(PAGE, run=plans.run())


def test_without_a_plan_the_page_offers_to_solve_or_check_one(open_page):
    app = open_page(PAGE, scenario=plans.problem().scenario)
    assert "Solve" in [button.label for button in app.button]
    assert app.file_uploader(key="own_plan")


def test_the_page_gives_figures_sources_reasons_and_every_file(app):
    assert app.metric[0].value == f"€{plans.run().result.cost:,.0f}"
    assert "straight lines × 1.3" in words(app)
    assert "With 1 customer unserved, no plan for the others costs less" in words(in_tab(app, "Search"))
    assert plans.ODD_TEXT not in words(app)
    assert f"**1 unserved** (huge)  \n{plans.PLAN.unserved[0].reason}" in words(app)
    offered = {button.key.removeprefix("download:") for button in app.download_button}
    assert offered == {*EXPORTS, "report.html", "driver-sheets.html", "gpx.zip"}
    assert [tab.label for tab in app.tabs] == TABS


def test_unserved_customers_lead_and_equal_reasons_are_counted(open_page):
    left_out = tuple(Unserved(c.id, "too far" if c.id in "BCD" else f"*{c.id}*") for c in plans.CUSTOMERS[1:])
    plan = Plan(("S2",), ((Stop("site", "S2"),),), (BikeRoute("S2", (("A",),)),), left_out[::-1])
    app = open_page(PAGE, run=run_of(plans.problem(), plan))
    kinds = [element.type for element in app.main]
    assert kinds.index("warning") < kinds.index("metric")
    assert "leaves 5 of 6 customers unserved" in app.warning[0].value
    assert "**3 unserved** (D, C, B)  \ntoo far **1 unserved** (huge)  \n\\*huge\\*" in words(app)
    assert "optim" not in words(app)


def test_a_plan_that_serves_everyone_is_set_against_the_optimum(open_page):
    app = open_page(PAGE, run=run_of(triangle.problem(), triangle.PLAN))
    assert "optim" in words(app) and not app.warning
    assert "2 orders at 2 addresses" in words(app)
    assert app.metric[1].label == "Cost per order"


def test_a_broken_plan_lists_violations_and_claims_no_bound(open_page):
    app = open_page(PAGE, run=plans.run({"bike.max_trips": 1}))
    assert "1 violation" in app.error[0].value
    assert app.dataframe[0].value["Rule"].tolist() == ["trips"]
    assert "optimum" not in words(app)


def test_picking_a_site_narrows_the_map_and_the_tables(app):
    assert layer_sizes(app)["Bike tours, by site"] == 2
    app.selectbox(key="plan_site").select("S2")
    in_tab(app, "Tables")
    assert layer_sizes(app)["Bike tours, by site"] == 1
    assert app.dataframe[-1].value["vehicle"].tolist() == ["truck 2", "bike 1"]


def test_a_layer_stays_switched_off(app):
    app.pills[0].unselect("Trucks").run()
    app.selectbox(key="plan_site").select("S2").run()
    assert "Truck tour" not in layer_sizes(app)


def test_the_stops_table_has_clock_times_and_the_users_columns(app):
    in_tab(app, "Tables").segmented_control(key="plan_table").set_value("Stops")
    stops = in_tab(app, "Tables").dataframe[-1].value.set_index("id")
    assert (stops.loc["A", "name"], stops.loc["B", "service_start"]) == (plans.ODD_TEXT, "11:00")


def test_the_timeline_and_the_operators_are_drawn(app):
    bars = json.loads(in_tab(app, "Timeline").get("plotly_chart")[0].proto.spec)["data"]
    assert {"Waiting", "Reloading"} <= {bar["name"] for bar in bars}
    stock = json.loads(app.get("plotly_chart")[1].proto.spec)
    assert stock["layout"]["annotations"][0]["text"] == "Peak: 18 cu ft"
    assert in_tab(app, "Search").dataframe[-1].value.loc[0, ["name", "calls"]].tolist() == ["adjacent strings", 90]


@pytest.mark.parametrize("plan", [triangle.PLAN, Plan(unserved=(Unserved("A", "why"), Unserved("B", "why")))])
def test_every_tab_copes_with_a_plane_and_with_an_empty_plan(open_page, plan):
    app = open_page(PAGE, run=run_of(triangle.problem(), plan))
    for tab in [tab.label for tab in app.tabs]:
        assert not in_tab(app, tab).error
    assert "€" not in words(app) + app.metric[0].value
    assert "Trucks only" not in [tab.label for tab in app.tabs]


def plans_table(app):
    return in_tab(app, "Trucks only").table[0].value.rename(columns=str.strip).set_index("Plan")


def solve_alternatives(app):
    in_tab(app, "Trucks only").button(key="solve_alternatives").click()
    in_tab(app, "Trucks only")
    if job := app.session_state["trucks-only"].job:
        assert job.wait(PATIENCE_SECONDS)
    return plans_table(app)


def test_trucks_only_is_solved_on_request_and_then_found_in_the_store(open_page):
    roomy = {"bike.max_trips": 2, "truck.capacity": 870}
    app = open_page(PAGE, run=plans.run(roomy))
    assert "seldom opens a site" in words(in_tab(app, "Trucks only"))
    assert solve_alternatives(app).loc["Trucks only", ["Trucks", "Bikes", "Open sites"]].tolist() == ["1", "0", "0"]
    assert "more than “Trucks only”" in words(app)
    table = solve_alternatives(app)
    assert list(table.index) == ["This plan", "Trucks only", "Bikes reload", "Truck-free centre, any truck elsewhere"]

    saved = len(Store(app.session_state["visitor_id"]).runs())
    app.session_state[STATE_KEY].run = plans.run(roomy)
    assert plans_table(app).equals(table)
    assert len(Store(app.session_state["visitor_id"]).runs()) == saved == 3


def test_a_fleets_page_goes_by_type(open_page):
    app = open_page(PAGE, run=plans.fleet_run())
    assert "In use: 1 × lorry, 1 × van, 1 × trike" in words(app)
    assert plans.ODD_TYPE not in words(app)
    assert app.table[0].value.rename(columns=str.strip)["In use"].tolist() == ["1 of 2", "1", "0 of 3", "1", "1"]
    vehicles = in_tab(app, "Tables").dataframe[-1].value
    assert vehicles.iloc[1, :3].tolist() == ["truck 2", "van", "west_1"]
    assert vehicles.loc[:, "fixed_cost":"co2_cost"].sum(axis=1).tolist() == pytest.approx(vehicles["cost"], abs=1e-3)
    table = solve_alternatives(app)
    assert table.loc["Trucks only", "Open sites"] == "0" and table.loc["Trucks only", "Vehicles"].endswith("van")


def test_the_tables_of_the_truck_and_the_bike_have_no_fleet_columns(app):
    shown = set(in_tab(app, "Tables").dataframe[-1].value.columns)
    assert "cost" in shown and not shown & {"type", "depot", "hours", "wages", "co2_cost", "weight_kg"}


def test_a_fleet_without_bikes_is_not_set_beside_trucks_only(open_page):
    trucks = [vehicle for vehicle in plans.FLEET["vehicles"] if vehicle["role"] == "truck"]
    app = open_page(PAGE, run=plans.fleet_run({"vehicles": trucks}))
    assert [tab.label for tab in app.tabs] == [tab for tab in TABS if tab != "Trucks only"]


def upload(app, name, data):
    app.file_uploader(key="own_plan").set_value((name, data, "application/octet-stream"))
    return app.run()


def click(app, label):
    return next(button for button in app.button if button.label == label).click().run()


def test_an_own_plan_is_priced_at_todays_prices_and_can_be_shown(open_page):
    dearer = plans.problem({"bike.fixed_cost": 380})
    app = open_page(PAGE, scenario=dearer.scenario)
    upload(app, "plan.json", export("plan.json", plans.problem(), plans.PLAN))
    cost = plans.run().result.cost
    assert app.success
    assert app.metric[0].value == f"€{cost + 200:,.0f}"
    assert f"states a cost of €{cost:,.0f}" in words(app)
    click(app, "Show it on the map")
    assert layer_sizes(app)["Bike tours, by site"] == 2
    assert "Your own plan" in words(app)


def test_an_edited_stops_file_is_checked_and_mended(open_page):
    app = open_page(PAGE, scenario=plans.problem().scenario)
    lines = export("stops.csv", plans.problem(), plans.PLAN).splitlines(keepends=True)
    upload(app, "stops.csv", b"".join(line for line in lines if b",customer,C," not in line))
    assert "Customer C is served 0 times" in app.dataframe[0].value["Violation"][0]
    click(app, "Repair and improve this plan")
    workspace = app.session_state[STATE_KEY]
    if job := workspace.job:
        assert job.wait(PATIENCE_SECONDS)
        app.run()
    assert workspace.run.started_from
    assert workspace.run.result.evaluation.feasible


def test_a_file_that_is_no_plan_gets_a_message(open_page):
    app = upload(open_page(PAGE, scenario=plans.problem().scenario), "plan.json", b'{"trucks": 3}')
    assert "Write it like" in app.error[0].value


def test_a_picked_vehicle_narrows_the_map_the_tables_and_the_drivers_files(open_page):
    app = open_page(PAGE, run=plans.run())
    app.selectbox("plan_vehicle").set_value("bike 2").run()
    layers = json.loads(app.get("deck_gl_json_chart")[0].proto.json)["layers"]
    assert [len(layer["data"]) for layer in layers if layer["@@type"] == "PathLayer"] == [1]
    assert in_tab(app, "Tables").dataframe[-1].value["vehicle"].tolist() == ["bike 2"]
    assert {"download:bike-2.gpx", "download:driver-sheet-bike-2.html"} <= {each.key for each in app.download_button}
    app.selectbox("plan_site").set_value("S2").run()
    assert (app.selectbox("plan_vehicle").value, app.selectbox("plan_vehicle").options) == (None, ["Truck 2", "Bike 1"])
