"""Each way in which work was once overwritten for good, in a real browser."""

import pytest
from playwright.sync_api import expect

from tests.pages import live
from tests.pages.fixtures import TINY
from tests.pages.test_strangers import BRIEF, TABLE, button, go, query, shows, solve_and_wait


@pytest.fixture(scope="module")
def url(tmp_path_factory):
    """One server will do, since each test is another visitor."""
    with live.running_server(tmp_path_factory.mktemp("server")) as server:
        yield server.url


@pytest.fixture
def page(url, visit):
    return visit(f"{url}/own_data{query(TINY, BRIEF)}")


def click(page, name):
    button(page, name).click()
    live.settle(page)


def upload(page):
    live.upload(page, "Table of customers", TABLE)
    button(page, "Use 3 customers").click()
    shows(page, "from clients.csv")
    live.settle(page)


def menu(page):
    return page.locator(".st-key-scenario_menu").get_by_role("button").first


def switch(page, name):
    menu(page).click()
    page.get_by_test_id("stPopoverBody").get_by_text(name, exact=True).click()
    expect(menu(page).get_by_text(name, exact=True)).to_be_visible(timeout=60_000)
    live.settle(page)


def enter(page, tab, label, value):
    page.get_by_role("tab", name=tab).click()
    live.settle(page)
    field(page, label).fill(value)
    field(page, label).press("Enter")
    live.settle(page)


def field(page, label):
    return page.get_by_role("spinbutton", name=label).first


def test_an_upload_outlives_a_link_and_back_to_generated_data(page, url):
    upload(page)
    page.goto(f"{url}/own_data{query(TINY.with_changes({'name': 'From Bob'}), BRIEF)}")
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
    button(page, "Can three bikes").click()
    page.get_by_test_id("stMain").get_by_role("button", name="Stop").click()
    expect(menu(page)).not_to_contain_text("Tiny")
    go(page, "Scenario")
    page.get_by_role("tab", name="General").wait_for()
    live.settle(page)
    switch(page, "Tiny")
    page.get_by_role("tab", name="Bikes").click()
    expect(field(page, "Capacity")).to_have_value("61", timeout=60_000)


def test_a_change_in_an_older_tab_leaves_the_newer_tabs_upload_alone(page, url):
    newer = page.context.new_page()
    newer.goto(f"{url}/own_data")
    upload(newer)
    go(page, "Scenario")
    shows(page, "Another tab has changed this scenario")
    enter(page, "Bikes", "Capacity", "61")
    shows(page, "Your change here is kept as a scenario of its own")
    for tab, name in ((newer, "Tiny"), (page, "Tiny (2)")):
        tab.reload()
        live.settle(tab)
        expect(menu(tab).get_by_text(name, exact=True)).to_be_visible(timeout=60_000)
    shows(newer, "from clients.csv")
    page.get_by_role("tab", name="Bikes").click()
    expect(field(page, "Capacity")).to_have_value("61", timeout=60_000)


def test_solve_takes_the_edits_of_a_table_even_straight_from_a_cell(page):
    page.set_viewport_size({"width": 1400, "height": 2400})
    upload(page)
    grid = page.get_by_test_id("stDataFrame").last
    grid.click(position={"x": 130, "y": 52})
    for id, end in (("Anna", "\n"), ("Ben", "")):
        page.wait_for_timeout(300)
        page.keyboard.press(id[0])
        page.locator(".gdg-input").wait_for()
        page.keyboard.type(id[1:] + end, delay=50)
        live.settle(page)
    solve_and_wait(page)
    click(page, "Open the plan")
    with page.expect_download() as download:
        button(page, "stops.csv").click()
    assert all(id in download.value.path().read_text(encoding="utf-8") for id in ("Anna", "Ben"))
