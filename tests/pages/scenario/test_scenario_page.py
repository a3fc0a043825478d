import pytest

from core.model.scenario import Scenario, setting_fields
from core.solver.method import PRESETS
from core.solver.options import SolveOptions
from pages.widgets.shared.state.workspace import Effort
from tests.builders import random_problem
from tests.pages.actions import click, on_tab, text, workspace
from tests.pages.fixtures import TINY

PAGE = "pages/scenario.py"


def widgets(app):
    kinds = (app.number_input, app.text_input, app.multiselect, app.toggle, app.segmented_control, app.selectbox)
    return {widget.key.removesuffix(".from"): widget for kind in kinds for widget in kind if widget.key}


def widgets_of_all_tabs(app):
    return {key: widget for tab in app.tabs for key, widget in widgets(on_tab(app, tab.label)).items()}


def test_every_setting_has_a_field_with_its_unit_and_help(open_page):
    shown = widgets_of_all_tabs(open_page(PAGE, random_problem(1).scenario)) | widgets_of_all_tabs(
        open_page(PAGE, TINY)
    )
    of_other_role = ("truck.battery_swap", "bike.supplies", "bike.zone_access", "bike.depot")
    in_a_table = ("vehicles", "depots", "truck.depot", "truck.parking_by_district", "bike.parking_by_district")
    on_the_map = ("sites.force_open", "sites.force_closed")
    for key, declared in setting_fields():
        of_a_file = key.endswith(("format", "timezone", ".file", ".columns", ".where", ".units", ".crs"))
        of_a_file |= key in ("distances.points", "distances.matrices")
        of_a_study = key.startswith(("ranges", "appraisal.", "calibration."))
        if not of_a_file and not of_a_study and key not in (*of_other_role, *in_a_table, *on_the_map):
            assert declared.json_schema_extra["unit"].format(demand_unit="cu ft") in shown[key].label
            assert declared.description in shown[key].help
            assert ("*" in shown[key].label) == declared.json_schema_extra["assumed"]


def test_entries_change_the_scenario_and_its_preview(open_page):
    app = open_page(PAGE, TINY)
    app.number_input("customers.count").set_value(12).run()
    app.multiselect("customers.districts").set_value(["Maxvorstadt"]).run()
    on_tab(app, "Bikes").text_input("bike.shift.to").set_value("15:30").run()
    on_tab(app, "Direct shipment").segmented_control("direct.mode").set_value("off").run()
    expected = {"customers.count": 12, "customers.districts": ["Maxvorstadt"], "bike.shift": ["09:00", "15:30"]}
    assert workspace(app).scenario == TINY.with_changes(expected | {"direct.mode": "off"})
    assert "12 (generated)" in app.table[0].value.to_string()


def test_a_refused_entry_waits_for_the_one_that_makes_it_fit(open_page):
    app = open_page(PAGE, TINY)
    app.number_input("customers.demand_min").set_value(20).run()
    assert "Not applied: Smallest order" in text(app.error)
    assert next(button for button in app.button if button.label == "Solve").disabled
    on_tab(app, "Bikes").number_input("bike.capacity").set_value(90.0).run()
    assert workspace(app).scenario == TINY.with_changes({"bike.capacity": 90})
    on_tab(app, "Customers").number_input("customers.demand_max").set_value(30).run()
    assert not app.error
    assert workspace(app).scenario.customers.demand_min == 20


def test_undo_puts_the_accepted_value_back(open_page):
    app = open_page(PAGE, TINY)
    on_tab(app, "Sites").text_input("sites.opens").set_value("8.5").run()
    assert "not a time of day" in text(app.error)
    click(app, "Discard these")
    assert not app.error
    assert on_tab(app, "Sites").text_input("sites.opens").value == "06:30"


def test_the_servers_cap_applies_to_the_form(open_page, monkeypatch):
    monkeypatch.setenv("MICROHUB_MAX_CUSTOMERS", "40")
    app = open_page(PAGE, TINY)
    app.number_input("customers.count").set_value(41).run()
    assert "more than this server's 40" in text(app.error)
    assert workspace(app).scenario == TINY


def test_a_scenario_that_cannot_be_built_can_be_mended(open_page):
    app = open_page(PAGE, TINY.with_changes({"distances.source": "streets"}))
    assert "none are loaded" in text(app.error)
    on_tab(app, "General").segmented_control("distances.source").set_value("straight").run()
    assert not app.error


def test_expert_settings_choose_the_method(open_page):
    app = open_page(PAGE, TINY)

    def unfolded_run():
        app.session_state["expert"] = True  # AppTest sends no expander's state
        app.run()

    unfolded_run()
    assert app.pills("Moves").options == ["two opt", "two opt star"]
    app.pills("Moves").set_value(["two_opt"])
    unfolded_run()
    assert workspace(app).effort.method == PRESETS["default"].without("two_opt_star")
    app.segmented_control("preset").set_value("paper")
    unfolded_run()
    assert app.pills("Moves").value == ["two_opt", "relocate_inter", "two_opt_star", "exchange"]
    app.segmented_control("effort").set_value("quick")
    unfolded_run()
    app.pills("Repair operators").set_value(["greedy", "merge_trucks"])
    unfolded_run()
    assert workspace(app).effort == Effort("quick", method=PRESETS["paper"].without("regret"))
    app.pills("Repair operators").set_value([])
    unfolded_run()
    assert "must insert customers" in text(app.error)
    assert app.pills("Repair operators").value == ["greedy", "merge_trucks"]


def test_reset_returns_to_the_defaults(open_page):
    assert workspace(click(open_page(PAGE, TINY), "Reset to")).scenario == Scenario()


@pytest.mark.parametrize("options", [Effort("thorough", seed=3).options(500), SolveOptions(iterations=1234)])
def test_an_effort_repeats_any_iteration_count(options):
    assert Effort.of(options, 500).options(500) == options


def test_one_of_several_days_can_be_picked(open_page):
    app = open_page(PAGE, TINY)
    app.number_input("customers.peak_factor").set_value(2.0).run()
    app.selectbox("customers.day").set_value("peak").run()
    assert "60 (generated)" in app.table[0].value.to_string()
    app.selectbox("customers.day").set_value(None).run()
    assert "30 (generated)" in app.table[0].value.to_string()
