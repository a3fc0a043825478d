"""What only a browser shows: the keys that a field takes, where the focus goes, and a file that it refuses."""

import tomllib

from core.files.archive import unzip
from core.hosting import links
from core.solver.options import SolveOptions
from tests.pages import live
from tests.pages.fixtures import TINY

FLEET = [{"name": name, "role": "truck", "capacity": 900} for name in ("van", "lorry", "e-van")]


def test_decimal_commas_are_taken_down_a_column_and_a_large_file_is_explained(serve, visit, settle):
    link = links.Link((links.Entry(TINY.with_changes({"vehicles": FLEET}), SolveOptions(iterations=10)),))
    page = visit(f"{serve().url}/scenario?{links.PARAMETER}={links.encode(link)}")
    page.get_by_role("tab", name="General").click()
    price = page.get_by_role("spinbutton", name="CO₂ price")
    price.select_text()
    price.press_sequentially("0,05")
    assert page.locator("[data-comma]").count() == 1
    price.press("Enter")
    settle(page)

    page.get_by_role("tab", name="Fleet").click()
    grid = page.get_by_test_id("stDataFrame").first
    grid.wait_for()
    settle(page)
    grid.click(position={"x": grid.bounding_box()["width"] - 30, "y": 52})
    for wage in ("22,50", "23.5", "1,200"):
        page.wait_for_timeout(300)
        page.keyboard.press(wage[0])
        page.locator(".gdg-input").wait_for()
        page.keyboard.type(f"{wage[1:]}\n", delay=50)
        settle(page)
    page.get_by_text("could be 1200 or 1.200").wait_for()

    page.get_by_text("Scenario file", exact=True).click()
    with page.expect_download() as download:
        page.get_by_role("button", name="Download this scenario").click()
    stored = tomllib.loads(unzip(download.value.path().read_bytes())["scenario.toml"].decode())
    assert (stored["co2_price"], [each.get("cost_per_hour") for each in stored["vehicles"]]) == (
        0.05,
        [22.5, 23.5, None],
    )

    page.get_by_role("tab", name="Customers").click()
    page.get_by_text("Table of customers:").wait_for()
    refusal = page.get_by_text("it is over 20 MB").first
    assert not refusal.is_visible()
    live.upload(page, "Table of customers", {"name": "big.csv", "mimeType": "text/csv", "buffer": bytes(22 * 2**20)})
    refusal.wait_for()
