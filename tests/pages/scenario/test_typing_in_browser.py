"""What only a browser shows: the keys that a field takes, where the focus goes, and a file that it refuses."""

import tomllib

from core.files.archive import unzip
from core.hosting import links
from core.solver.options import SolveOptions
from tests.pages import live
from tests.pages.fixtures import TINY

FLEET = [{"name": name, "role": "truck", "capacity": 900} for name in ("van", "lorry", "e-van")]


def test_decimal_commas_are_taken_down_a_column_and_a_large_file_is_explained(server, visit, tmp_path):
    link = links.Link((links.Entry(TINY.with_changes({"vehicles": FLEET}), SolveOptions(iterations=10)),))
    page = visit(f"{server.url}/scenario?{links.PARAMETER}={links.encode(link)}")
    live.click(page.get_by_role("tab", name="General"))
    price = page.get_by_role("spinbutton", name="CO₂ price")
    price.select_text()
    price.press_sequentially("0,05")
    assert page.locator("[data-comma]").count() == 1
    with live.answered(page):
        price.press("Enter")

    live.click(page.get_by_role("tab", name="Fleet"))
    grid = page.get_by_test_id("stDataFrame").first
    grid.click(position={"x": grid.bounding_box()["width"] - 30, "y": 52})
    for row, wage in enumerate(("22,50", "23.5", "1,200")):
        live.type_in_cell(grid, row, f"{wage}\n")
    page.get_by_text("could be 1200 or 1.200").wait_for()

    page.get_by_text("Scenario file", exact=True).click()
    file = live.download(page.get_by_role("button", name="Download this scenario"))
    stored = tomllib.loads(unzip(file.read_bytes())["scenario.toml"].decode())
    assert (stored["co2_price"], [each.get("cost_per_hour") for each in stored["vehicles"]]) == (
        0.05,
        [22.5, 23.5, None],
    )

    live.click(page.get_by_role("tab", name="Customers"))
    page.get_by_text("Table of customers:").wait_for()
    refusal = page.get_by_text("it is over 20 MB").first
    assert not refusal.is_visible()
    (large := tmp_path / "big.csv").write_bytes(bytes(22 * 2**20))
    live.upload(page, "Table of customers", large, refused=True)
    refusal.wait_for()
