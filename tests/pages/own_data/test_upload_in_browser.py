import csv
import io

from tests.pages import live


def choose(page, label, option):
    box = page.get_by_role("combobox", name=label)
    with live.answered(page):
        box.click()
        box.fill(option)
        page.get_by_role("option", name=option, exact=True).click()
        page.locator("h1").click()  # closes a list that takes several choices


def test_a_real_export_gets_from_upload_to_a_plan_that_serves_every_parcel(optional, server, visit):
    export = optional("data/amazon/parcels_2018-08-08.csv")
    with export.open(encoding="utf-8", newline="") as file:
        parcels = [row for row in csv.DictReader(file) if row["depot_id"] == "DCH1"]

    page = visit(f"{server.url}/own_data")
    live.upload(page, "Table of customers", export)
    choose(page, "Filter rows by", "depot_id")
    choose(page, "Keep depot", "DCH1")
    for suggestion in ("Read demand in cm3", "Read service_duration in s", "Read the times in UTC"):
        live.click(page.get_by_role("button", name=suggestion))
    choose(page, "Local time zone", "America/Chicago")
    for label, degrees in (("Latitude (° N)", "41.84033"), ("Longitude (° E)", "-87.68433")):
        live.enter(page.get_by_role("spinbutton", name=label), degrees)
    live.click(page.get_by_role("button", name=f"Use {len(parcels):,} customers"))
    live.click(page.get_by_role("button", name="Solve"))
    opener = page.get_by_role("button", name="Open the plan")
    page.get_by_text("Best plan so far").or_(opener).first.wait_for(timeout=300_000)  # may have to compile first
    live.stop_solve(page)
    live.click(opener)
    file = live.download(page.get_by_role("button", name="stops.csv"))

    stops = csv.DictReader(io.StringIO(file.read_text(encoding="utf-8-sig")))
    departures = [(stop["id"], stop["departure"]) for stop in stops if stop["kind"] == "customer"]
    assert sorted(id for id, _ in departures) == sorted(parcel["customer_id"] for parcel in parcels)
    evening = [parcel["customer_id"] for parcel in parcels if parcel["dropoff_tw_start"].endswith("21:00:00")]
    assert evening and all("16:00" <= dict(departures)[id] < "21:00" for id in evening)
    assert "Munich" not in page.locator("body").inner_text()
