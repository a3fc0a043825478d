import io
import math
import time

import numpy as np
from PIL import Image

from core.figures.maps.deck_map import WORLD_PIXELS, CityMap
from core.figures.maps.plan_layers import plan_map_spec
from core.runs.history import History
from core.runs.scenario_store import ScenarioStore
from core.runs.store import Store
from pages.widgets.plan.focus import MAP_SIZE
from tests.figures import plans
from tests.pages import live

DRAWS_MAPS = True


def pixel_of(run, site, box):
    view = CityMap(plan_map_spec(run.problem, run.result.evaluation), **MAP_SIZE).initial_view_state
    scale = WORLD_PIXELS * 2**view.zoom / math.tau
    north = math.asinh(math.tan(math.radians(site.lat))) - math.asinh(math.tan(math.radians(view.latitude)))
    return {
        "x": box["x"] + box["width"] / 2 + scale * math.radians(site.lon - view.longitude),
        "y": box["y"] + box["height"] / 2 - scale * north,
    }


def eventually(page, check, *arguments):
    """Playwright cannot wait for what is on a canvas."""
    deadline = time.monotonic() + live.PATIENCE_SECONDS
    while not check(page, *arguments):
        assert time.monotonic() < deadline, f"never true: {check.__name__}{arguments}"
        page.wait_for_timeout(200)


def has_ink(page, spot):
    """Whether something darker than the districts' tint is drawn there."""
    patch = {"x": spot["x"] - 4, "y": spot["y"] - 4, "width": 8, "height": 8}
    return np.asarray(Image.open(io.BytesIO(page.screenshot(clip=patch))).convert("L")).min() < 190


def shows_tip(page, spot, words):
    page.mouse.move(spot["x"] + 1, spot["y"])
    page.mouse.move(**spot)
    return page.locator(".deck-tooltip", has_text=words).is_visible()


def downloads(page, label, words):
    return words in live.download(page.get_by_role("button", name=label)).read_text(encoding="utf-8")


def test_without_tiles_the_map_draws_and_a_click_picks_a_site(serve, visit):
    run = plans.run()
    Store("local").save(run)
    (history := History(run=run.id)).add(run.scenario, {}, "Started")
    ScenarioStore("local").save(history)
    # The basemap is on, and the browser refuses every request for it.
    page = visit(serve(MICROHUB_MODE="single", MICROHUB_BASEMAP="").url + "/plan", height=1300)
    chart = page.get_by_test_id("stDeckGlJsonChart")
    chart.locator("canvas").first.wait_for()
    page.get_by_text("“Trucks only”").wait_for()  # solved unasked; from now on nothing moves on the page
    live.settle(page)
    box = chart.bounding_box()
    spot, depot = pixel_of(run, plans.SITES[0], box), pixel_of(run, run.scenario.main_depot, box)
    eventually(page, has_ink, {axis: (spot[axis] + 3 * depot[axis]) / 4 for axis in "xy"})  # on the first truck's way

    eventually(page, shows_tip, spot, f"Site {plans.ODD_SITE} (mobile)")
    page.mouse.click(**spot)
    page.get_by_test_id("stCaptionContainer").filter(has_text="1 bike, 3 orders").wait_for()

    live.click(page.get_by_text("CSV for German Excel"))
    assert downloads(page, "stops.csv", "48,152;11,56")
    assert downloads(page, "Report (HTML)", "no plan for the others costs less")

    live.click(page.get_by_role("tab", name="Replay"))
    clock, vehicle = page.locator(".slider-group > .slider-label"), page.locator(".scatterlayer .trace").last
    before = clock.text_content(), vehicle.inner_html()
    page.context.set_offline(True)
    page.locator(".updatemenu-button", has_text="Play").click()
    eventually(page, lambda _: clock.text_content() != before[0] and vehicle.inner_html() != before[1])
