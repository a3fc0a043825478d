"""Each way in which work was once overwritten for good, in a real browser."""

import pytest
from playwright.sync_api import expect

from tests.pages import live
from tests.pages.fixtures import TINY
from tests.pages.test_strangers import BRIEF, TABLE, button, click, go, query, shows, solve_and_wait


@pytest.fixture
def page(server, visit):
    return visit(f"{server.url}/own_data{query(TINY, BRIEF)}")


def upload(page):
    live.upload(page, "Table of customers", TABLE)
    click(page, "Use 3 customers")
    shows(page, "from clients.csv")


def menu(page):
    return page.locator(".st-key-scenario_menu").get_by_role("button").first


def switch(page, name):
    live.click(menu(page))
    live.click(page.get_by_test_id("stPopoverBody").get_by_text(name, exact=True))
    expect(menu(page).get_by_text(name, exact=True)).to_be_visible()


def enter(page, tab, label, value):
    live.click(page.get_by_role("tab", name=tab))
    live.enter(field(page, label), value)


def field(page, label):
    return page.get_by_role("spinbutton", name=label).first


def test_an_upload_outlives_a_link_and_back_to_generated_data(page, server):
    upload(page)
    page.goto(f"{server.url}/own_data{query(TINY.with_changes({'name': 'From Bob'}), BRIEF)}")
    shows(page, "generated customers")
    expect(menu(page)).to_contain_text("From Bob")
    switch(page, "Tiny")
    click(page, "Back to generated data")
    shows(page, "generated customers")
    page.reload()
    click(page, "Undo")
    shows(page, "from clients.csv")


def test_unsolved_settings_outlive_an_example_and_going_back_to_a_plan(page):
    solve_and_wait(page)
    go(page, "Scenario")
    enter(page, "Bikes", "Capacity", "61")
    go(page, "Plan")
    click(page, "Go back to this plan's scenario")
    expect(menu(page)).to_contain_text("Tiny (2)")
    switch(page, "Tiny")
    go(page, "Start")
    click(page, "Can three bikes")
    live.stop_solve(page)
    expect(menu(page)).not_to_contain_text("Tiny")
    go(page, "Scenario")
    switch(page, "Tiny")
    live.click(page.get_by_role("tab", name="Bikes"))
    expect(field(page, "Capacity")).to_have_value("61")


def test_a_change_in_an_older_tab_leaves_the_newer_tabs_upload_alone(page, server):
    newer = page.context.new_page()
    newer.goto(f"{server.url}/own_data")
    upload(newer)
    go(page, "Scenario")
    shows(page, "Another tab has changed this scenario")
    enter(page, "Bikes", "Capacity", "61")
    shows(page, "Your change here is kept as a scenario of its own")
    for tab, name in ((newer, "Tiny"), (page, "Tiny (2)")):
        tab.reload()
        live.settle(tab)
        expect(menu(tab).get_by_text(name, exact=True)).to_be_visible()
    shows(newer, "from clients.csv")
    live.click(page.get_by_role("tab", name="Bikes"))
    expect(field(page, "Capacity")).to_have_value("61")


def test_solve_takes_the_edits_of_a_table_even_straight_from_a_cell(page):
    page.set_viewport_size({"width": 1400, "height": 2400})
    upload(page)
    grid = page.get_by_test_id("stDataFrame").last
    grid.click(position={"x": 130, "y": 52})
    live.type_in_cell(grid, 0, "Anna\n")
    live.type_in_cell(grid, 1, "Ben")
    solve_and_wait(page)
    click(page, "Open the plan")
    stops = live.download(button(page, "stops.csv")).read_text(encoding="utf-8")
    assert "Anna" in stops and "Ben" in stops
