import csv
import io

from tests.pages import live


def test_from_the_first_screen_to_a_downloaded_csv(server, visit):
    page = visit(server.url)
    page.locator('[data-testid="stDeckGlJsonChart"]').first.wait_for()
    page.get_by_role("button", name="Solve").click()
    page.get_by_test_id("stMain").get_by_role("button", name="Stop").wait_for()
    page.reload()
    opener = page.get_by_role("button", name="Open the plan")
    opener.wait_for(timeout=300_000)  # may have to compile first
    live.click(opener)
    file = live.download(page.get_by_role("button", name="stops.csv"))
    stops = csv.DictReader(io.StringIO(file.read_text(encoding="utf-8-sig")))
    served = [stop["id"] for stop in stops if stop["kind"] == "customer"]
    assert sorted(served) == sorted(f"C{number}" for number in range(1, 1001))
