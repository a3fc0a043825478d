"""The day of an order and the standing cost of a site."""

import pytest

from core.io.scenario.scenario_file import read_upload
from core.io.scenario.scenario_out import scenario_files
from core.io.tables.records import read_records
from core.io.tables.table_out import to_records
from core.model.errors import InputError

ORDERS = "id,lat,lon,day\nA,48.1,11.5,Mon\nB,48.2,11.5,Mon\nA,48.1,11.5,Tue\n"
SITES = "id,lat,lon,cost,Standing cost per month\nS,48.1,11.5,50,260\nT,48.2,11.5,60,\n"


def read(orders=ORDERS, sites=SITES, format=2, keys=""):
    toml = f'format = {format}\n[sites]\nfile = "s.csv"\n[customers]\nfile = "c.csv"\n{keys}'
    return read_upload({"s.toml": toml.encode(), "c.csv": orders.encode(), "s.csv": sites.encode()})[0]


def test_an_id_may_come_again_on_another_day():
    assert [(row.id, row.day) for row in read().customers.rows] == [("A", "Mon"), ("B", "Mon"), ("A", "Tue")]
    with pytest.raises(InputError, match="'A' is also in row 2"):
        read(ORDERS.replace("Tue", "Mon"))


def test_a_standing_cost_is_a_price_for_a_day_and_blank_is_nothing():
    assert [(site.cost, site.standing_cost) for site in read().sites.rows] == [(50, 10), (60, 0)]
    with pytest.raises(InputError, match="row 2, column 'Standing cost per month'"):
        read(sites=SITES.replace("260", "-1"))


def test_format_1_keeps_both_as_columns_of_the_user():
    scenario = read(ORDERS.replace("\nA,48.1,11.5,Tue", "\nC,48.1,11.5,Tue"), format=1)
    assert (scenario.customer_count, scenario.customers.rows[2].extras) == (3, (("day", "Tue"),))
    assert scenario.sites.rows[0].standing_cost == 0


@pytest.mark.parametrize(
    ("cell", "day"), [("Mo", "Mo"), ("Freitag", "Freitag"), ("2.5.2025", "2.5.2025"), ("fragile", "")]
)
def test_a_tag_is_a_day_only_in_german(cell, day):
    assert read(f"lat,lon,Tag\n48.1,11.5,{cell}\n").customers.rows[0].day == day


def test_an_order_needs_its_day():
    with pytest.raises(InputError, match="row 4, column 'day': the cell is empty"):
        read(ORDERS.replace("Tue", ""))


def test_dated_windows_count_from_their_own_day():
    orders = (
        "lat,lon,Datum,earliest,latest\n48.1,11.5,2025-05-02 00:00:00,2025-05-02 09:00,2025-05-02 11:00\n"
        "48.1,11.5,2025-05-05 00:00:00,2025-05-05 10:00,2025-05-05 12:00\n"
    )
    rows = read(orders, keys='columns = { day = "Datum" }').customers.rows
    assert [(row.day, row.earliest, row.latest) for row in rows] == [("2025-05-02", 540, 660), ("2025-05-05", 600, 720)]


def test_both_survive_the_editor_and_an_export():
    scenario = read()
    again = read_upload(scenario_files(scenario.model_copy(update={"format": 1})))[0]
    for kind in ("customers", "sites"):
        rows = scenario.get(f"{kind}.rows")
        assert read_records(kind, to_records(kind, rows), scenario).checked() == rows == again.get(f"{kind}.rows")
