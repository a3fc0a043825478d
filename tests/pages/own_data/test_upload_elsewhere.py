"""Customers outside Munich: the depot is asked for, and nothing of Munich stays behind."""

import pytest

from core.city.build import build_problem
from core.io.scenario.scenario_out import scenario_zip
from core.model.places import Customer, Site
from core.model.scenario import Scenario
from core.studies.comparisons.variants import variant_changes
from tests.pages.actions import click, on_tab, text, workspace
from tests.pages.fixtures import TINY

HAMBURG = "lat,lon\n53.55,9.99\n53.56,10.0\n53.57,10.01\n"
AUGSBURG = "lat,lon\n48.37,10.89\n"


def depot(app):
    return workspace(app).scenario.main_depot.lat, workspace(app).scenario.main_depot.lon


def move(app):
    return click(click(app, "Take the customers' middle"), "Use ")


@pytest.mark.parametrize("table", [HAMBURG, AUGSBURG])
def test_distant_customers_are_not_used_until_the_depot_is_given(upload, table):
    app = upload("customers", table)
    app.number_input("customers:depot:lat").set_value(53.5).run()
    assert app.button("customers:use").disabled
    app.number_input("customers:depot:lon").set_value(10.1).run()
    assert bool(app.warning) == (table == AUGSBURG)
    assert depot(click(app, "Use ")) == (53.5, 10.1)


def test_the_depot_may_be_the_customers_middle_or_stay(upload):
    assert depot(move(upload("customers", HAMBURG))) == (53.56, 10.0)
    assert depot(click(click(upload("customers", AUGSBURG), "Keep the present"), "Use ")) == (48.163, 11.737)


def test_nothing_of_munich_stays_behind_and_generated_data_brings_it_back(upload, open_page):
    ties = {"direct.truck_free_districts": ["Maxvorstadt"], "sites.districts": ["Laim"], "sites.force_open": ["M1"]}
    app = move(upload("customers", HAMBURG, "hamburg.csv", Scenario().with_changes(ties)))
    scenario = workspace(app).scenario
    assert scenario.name == "hamburg" and not any(map(scenario.get, ties))
    assert all(name in text(app.info) for name in ("Maxvorstadt", "Laim", "M1"))
    problem = build_problem(scenario)
    assert problem.lat.min() > 53 and not any("centre" in name for name in variant_changes(problem))
    form = on_tab(open_page("pages/scenario.py", scenario), "Sites")
    assert "sites.districts" not in [box.key for box in form.multiselect]
    assert workspace(click(app, "Back to generated")).scenario == Scenario()


def test_a_name_that_came_from_a_file_follows_the_next_file(upload):
    monday = workspace(move(upload("customers", HAMBURG, "monday.csv"))).scenario
    assert workspace(click(upload("customers", HAMBURG, "tuesday.csv", monday), "Use ")).scenario.name == "tuesday"


@pytest.mark.parametrize("keep", [False, True])
def test_own_sites_that_lie_elsewhere_go_unless_they_are_kept(upload, keep):
    app = upload("customers", HAMBURG, scenario=TINY.with_changes({"sites.rows": [Site("M", 48.1, 11.5)]}))
    move(app.checkbox("customers:keep_sites").set_value(keep).run())
    assert (workspace(app).scenario.sites.rows is not None) == keep
    assert ("The nearest site is" if keep else "Generated sites have replaced yours") in text(app.info)


@pytest.mark.parametrize(
    ("name", "lat", "expected"), [("Munich", 53.5, "Own customers"), ("Munich", 48.1, "Munich"), ("Mine", 53.5, "Mine")]
)
def test_only_a_scenario_in_munich_keeps_the_default_name(upload, name, lat, expected):
    scenario = TINY.with_changes({"name": name, "main_depot.lat": lat, "customers.rows": [Customer("a", lat, 11.5)]})
    assert build_problem(scenario).scenario.name == expected
    app = click(upload("scenario", scenario_zip(scenario), "other.zip"), "Open this")
    assert workspace(app).scenario.name == expected.replace("Own ", "")  # in the zip, its table is customers.csv
