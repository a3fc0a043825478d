import csv
import io


def test_from_the_first_screen_to_a_downloaded_csv(serve, visit):
    page = visit(serve().url)
    page.locator('[data-testid="stDeckGlJsonChart"]').first.wait_for()
    page.get_by_role("button", name="Solve").click()
    page.get_by_test_id("stMain").get_by_role("button", name="Stop").wait_for()
    page.reload()
    page.get_by_role("button", name="Open the plan").click(timeout=300_000)  # may have to compile first
    with page.expect_download() as download:
        page.get_by_role("button", name="stops.csv").click()
    stops = csv.DictReader(io.StringIO(download.value.path().read_text(encoding="utf-8-sig")))
    served = [stop["id"] for stop in stops if stop["kind"] == "customer"]
    assert sorted(served) == sorted(f"C{number}" for number in range(1, 1001))
