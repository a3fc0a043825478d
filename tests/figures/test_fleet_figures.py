from dataclasses import replace

import pytest

from core.figures.charts.compare_charts import comparison_charts
from core.figures.charts.plan_charts import cost_split, utilisation_spread
from core.figures.charts.timeline import timeline, timeline_pages
from core.figures.fleet_summary import fleet_text, type_cost_table, type_table
from core.figures.maps.plan_layers import plan_map_spec
from core.figures.maps.scenario_layers import scenario_map_spec
from core.figures.reports.assumptions import ASSUMED, assumption_tables
from core.figures.reports.compare_report import comparison_report
from core.figures.reports.plan_report import plan_report
from core.figures.summary import reason_lines
from core.figures.trucks_only import plans_table, why_trucks_win
from core.io.catalogue import catalogue
from core.model.kpis import kpis
from core.studies.comparisons import tables
from core.studies.comparisons.comparison import Comparison
from core.studies.comparisons.wording import sentence
from tests.figures import plans
from tests.figures.plans import ODD_TYPE, fleet_run


def layers(run, **options):
    return {layer.label: layer for layer in plan_map_spec(run.problem, run.result.evaluation, **options).layers}


def electric():
    """The same routes, with an e-van listed first and in place of the van."""
    vehicles = sorted(plans.FLEET["vehicles"], key=lambda vehicle: vehicle["name"] != "e-van")
    return replace(fleet_run({"vehicles": vehicles}, ("lorry", "e-van")), name="Electric")


def test_the_map_has_a_colour_and_a_switch_for_each_type_in_use_and_every_depot():
    drawn = layers(fleet_run())
    tours = {layer.switch: layer for layer in drawn.values() if layer.symbol == "line"}
    assert list(tours) == ["lorry", "van", "trike", ODD_TYPE]
    assert len({layer.colour for layer in tours.values()}) == 4
    assert not any(layer.multicoloured for layer in tours.values())
    assert drawn["Customer by truck"].items[0].colour == tours["van"].colour
    assert tours["van"].items[0].tip.startswith("Truck 2 (van)\nFrom depot west_1\n")
    assert tours["van"].items[0].shape[0] == [11.45, 48.14]
    assert [item.tip for item in drawn["Depot"].items] == [
        "Depot east\nTrucks start and end here: lorry, e-van",
        "Depot west_1\nTrucks start and end here: van",
    ]
    assert [item.site for item in drawn["Unused stationary site"].items] == ["S3"]


def test_a_far_depot_stays_out_of_view_and_a_near_one_in_it():
    far = scenario_map_spec(fleet_run({"depots.east.lon": 20}).problem).bounds
    assert (far.west, far.east) == (11.45, 11.6)


def test_the_type_table_counts_against_what_is_available():
    run = fleet_run()
    header, rows = type_table(run.scenario, run.result.evaluation)
    table = {row[0]: dict(zip(header, row, strict=True)) for row in rows}
    van = run.result.evaluation.tours[1]
    assert [row["In use"] for row in table.values()] == ["1 of 2", "1", "0 of 3", "1", "1"]
    costs = dict(zip((found := type_cost_table(run.scenario, run.result.evaluation))[0], found[1][1], strict=True))
    assert (costs["Type"], costs["Wages"], costs["Cost"]) == ("van", f"€{30 * van.hours:.0f}", f"€{van.cost:.0f}")
    assert (table[ODD_TYPE]["Trips"], table[ODD_TYPE]["Orders"], table["e-van"]["Orders"]) == ("2", "3", "")
    assert fleet_text(run.scenario, run.result.evaluation) == f"1 × lorry, 1 × van, 1 × trike, 1 × {ODD_TYPE}"


def test_a_vehicle_at_its_payload_does_not_look_empty():
    run = fleet_run({"customers.rows": [replace(order, weight_kg=190) for order in plans.CUSTOMERS]})
    header, rows = type_table(run.scenario, run.result.evaluation)
    assert [row[header.index("Utilisation")] for row in rows if row[0] in ("van", "trike")] == [
        "1%",
        "8% (95% by weight)",
    ]


@pytest.mark.parametrize(
    ("changes", "lines"), [({}, set()), ({"co2_price": 80}, {"CO₂ cost"}), ({"bike.cost_per_hour": 20}, {"Wages"})]
)
def test_wages_and_the_co2_cost_are_lines_only_where_they_are_paid(changes, lines):
    run, optional = plans.run(changes), {"Wages", "CO₂ cost"}
    (bars,) = cost_split(kpis(run.result.evaluation)).data
    comparison = Comparison((plans.run(), run))
    assert sum(bars.x) == pytest.approx(run.result.cost)
    assert optional & set(bars.y) == lines
    assert optional & {bar.name for bar in comparison_charts(comparison)[0].figure.data} == lines
    assert optional & {row[0] for row in tables.kpi_table(comparison)[1]} == lines
    assert optional & set(plans_table(run.scenario, {"Plan": run.result.evaluation})[0]) == lines
    assert (comparison.types, tables.type_table(comparison)[1]) == ([], [])


def test_charts_name_the_types():
    run = fleet_run()
    rows = [box.name for box in utilisation_spread(run.scenario, run.result.evaluation).data]
    assert rows == ["Sites", "lorry", "van", "trike", "@@&lt;b&gt;*x*"]
    (page,) = timeline_pages(run.problem, run.result.evaluation.tours[::-1])
    labels = [
        text.partition(" <span")[0] for text in timeline(run.problem, run.result.evaluation, page).layout.yaxis.ticktext
    ]
    assert labels[:3] == ["Truck 1 · lorry · east", "Truck 2 · van · west_1", "Bike 2 · @@&lt;b&gt;*x* · @@=north"]


def test_a_comparison_matches_types_by_name():
    runs = fleet_run(), electric()
    comparison = Comparison(runs)
    assert sentence(comparison, 1).endswith(" Vehicles by type: van −1, e-van +1.")
    assert ["van", "Vehicles", "1", "0 · −1 (−100.0%)"] in tables.type_table(comparison)[1]
    tidy = {(row["run"], row["kpi"]): (row["value"], row["change"]) for row in tables.tidy_rows(comparison)}
    assert tidy["Electric", "vehicles.e-van.orders"] == (1, 1)
    bars = {chart.title: chart.figure for chart in comparison_charts(comparison)}["CO₂ by type"].data
    assert [sum(bar.x[row] for bar in bars) for row in (0, 1)] == pytest.approx([k.co2_kg for k in comparison.kpis])
    lorries = {layers(run, types=comparison.types)["Truck tour: lorry"].colour for run in runs}
    assert lorries == {bars[0].marker.color}


def test_a_fleet_compares_with_the_truck_and_the_bike():
    comparison = Comparison((plans.run(), fleet_run()))
    assert "truck −2, bike −2, lorry +1" in sentence(comparison, 1)
    assert {"Truck tour", "Bike tour"} <= set(layers(plans.run(), types=comparison.types))


def test_reports_go_by_type_and_keep_its_name_as_text():
    run = fleet_run()
    plan = plan_report(run.problem, run.result.evaluation, alternatives={"Trucks only": run.result.evaluation})
    for report in (plan, comparison_report(Comparison((run, electric())))):
        assert "<h2>By vehicle type</h2>" in report and "<h3>Truck: e-van</h3>" in report
        assert ODD_TYPE not in report


def test_assumptions_list_types_depots_and_only_the_limits_that_are_set():
    tables = assumption_tables(fleet_run().problem)
    rows = {(heading, row[0]): row[1:] for heading, (_, entries) in tables.items() for row in entries}
    assert not {"Truck", "Bike", "Main depot"} & set(tables)
    assert rows["Depots", "west_1"] == ["48.14", "11.45"]
    assert (rows["Truck: van", "Depot"], rows["Truck: van", "Wage"]) == (["west_1", ""], ["30 €/h", ""])
    assert (rows["Truck: lorry", "Delivers"], rows["Emissions", "CO₂ price"]) == (["no", ""], ["100 €/t", ""])
    assert rows["Bike: trike", "Speed"] == ["15 km/h", ASSUMED]
    assert not {("Truck: van", "Available"), ("Truck: van", "Trips"), ("Bike: trike", "Unloading")} & set(rows)
    plain = assumption_tables(plans.problem())
    assert "Emissions" not in plain and len(plain["Truck"][1]) == 8


def test_a_catalogue_figure_has_its_source_or_is_marked_as_assumed_until_it_is_changed():
    entry = catalogue()["van"]
    van = entry.for_scenario(plans.problem().scenario, 200) | {"name": "ours", "fixed_cost": 99}
    notes = {row[0]: row[2] for row in assumption_tables(fleet_run({"vehicles": [van]}).problem)["Truck: ours"][1]}
    assert (notes["Emissions"], notes["Wage"], notes["Fixed cost"]) == (entry.sources["co2_kg_per_km"], ASSUMED, "")


def test_trucks_only_compares_day_rates_only_where_they_are_the_whole_price():
    text = why_trucks_win(fleet_run().scenario)
    assert "the trucks that deliver (van, e-van)" in text and "any number" in text
    assert "carries as much as" not in why_trucks_win(plans.problem({"bike.cost_per_hour": 20}).scenario)


def test_a_reason_has_a_line_for_each_type_whatever_its_name():
    assert reason_lines("By diesel van: far. By trike: heavy. By 3.5 t: full.") == [
        "By diesel van: far.", "By trike: heavy.", "By 3.5 t: full.",
    ]  # fmt: skip
