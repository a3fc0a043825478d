import csv
import io
import json
from dataclasses import replace

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from core.figures.summary import unserved_note
from core.files.archive import unzip
from core.io.plan.exports import PLAN_FILES, export
from core.io.plan.plan_file import read_plan
from core.io.plan.stops_file import MOVED_ROWS
from core.model.errors import InputError
from core.model.evaluation import Rule
from core.model.evaluator import evaluate
from core.model.places import Customer, Site
from core.model.plan import BikeRoute, Plan, Stop, Unserved
from tests.builders import plane_problem

PLAIN = ("A", "B", "007", "D", "E")
RISKY = ("=1+1", "+49", "-5", "@@=x", "'=quoted")


def case(ids=PLAIN):
    """A direct stop, a reload, an idle site and an unserved customer."""
    extras = (("kind", "=cmd|x"), ("=name", "<r>Müller</r>"))
    customers = [Customer(label, 1.5, n, 10.5, extras=extras) for n, label in enumerate(ids)]
    problem = plane_problem(customers, [Site("M", 1, 1), Site("idle", 2, 2)], {"bike.max_trips": 2})
    truck, bike = (Stop("site", "M"), Stop("customer", ids[0])), BikeRoute("M", (tuple(ids[1:3]), (ids[3],)))
    return problem, Plan(("M", "idle"), (truck,), (bike,), (Unserved(ids[4], "-too heavy"),))


def rows(data, delimiter=","):
    return list(csv.DictReader(io.StringIO(data.decode("utf-8-sig")), delimiter=delimiter))


def edited(change):
    problem, plan = case()
    stops = rows(export("stops.csv", problem, plan))
    buffer = io.StringIO()
    writer = csv.DictWriter(buffer, stops[0])
    writer.writeheader()
    writer.writerows(change(stops, {row["id"]: row for row in stops}) or stops)
    return read_plan(buffer.getvalue().encode(), "stops.csv", problem)[0]


def test_the_tables_add_up_to_the_plans_cost():
    problem, plan = case()
    files = unzip(export("plan.zip", problem, plan))
    assert tuple(files) == PLAN_FILES
    cost = pytest.approx(evaluate(problem, plan).cost, abs=0.005)
    assert json.loads(files["plan.json"])["cost"] == cost
    assert {row["name"]: row["value"] for row in rows(files["summary.csv"])}["distances"] == "plane"
    assert [float(row["value"]) for row in rows(files["summary.csv"]) if row["name"] == "cost"] == [cost]
    assert sum(float(row["cost"]) for row in rows(files["routes.csv"]) + rows(files["site_loads.csv"])) == cost
    assert [row["load"] for row in rows(files["stops.csv"]) if row["vehicle"] == "truck 1"] == ["42", "10.5", "0", "0"]
    assert [name for name, data in files.items() if b"plane" not in data] == ["plan.xlsx"]


def test_german_csv():
    data = export("stops.csv", *case(), german=True)
    assert data.startswith(b"\xef\xbb\xbfvehicle;trip;order;kind;id;lat;lon;arrival;departure;load;")
    assert rows(data, ";")[2]["lat"] == "1,5"


def test_no_cell_runs_as_a_formula_and_json_keeps_ids_exactly():
    problem, plan = case(RISKY)
    cells = [cell for row in csv.reader(io.StringIO(export("stops.csv", problem, plan).decode())) for cell in row]
    assert "'=1+1" in cells
    assert not [cell for cell in cells if cell.startswith(("=", "+", "-", "@"))]
    book = openpyxl.load_workbook(io.BytesIO(export("plan.xlsx", problem, plan)))
    assert book.sheetnames == ["summary", "site_loads", "routes", "stops"]
    types = {str(cell.value).strip(): cell.data_type for row in book["stops"] for cell in row}
    assert [types[text] for text in (*RISKY[:4], "=name", "<r>Müller</r>", "1.5")] == [*"ssssss", "n"]
    assert json.loads(export("plan.json", problem, plan))["bikes"][0]["trips"] == [["+49", "-5"], ["@@=x"]]


def test_geojson_has_longitude_first_and_closed_tours():
    features = json.loads(export("plan.geojson", *case()))["features"]
    by_name = {f["properties"].get("id") or f["properties"]["vehicle"]: f for f in features}
    assert by_name["truck 1"]["geometry"]["coordinates"] == [[0, 0], [1, 1], [0, 1.5], [0, 0]]
    assert by_name["D"]["geometry"] == {"type": "Point", "coordinates": [3, 1.5]}
    assert (by_name["D"]["properties"]["vehicle"], by_name["E"]["properties"]["reason"]) == ("bike 1", "-too heavy")


@pytest.mark.parametrize("name", ["plan.json", "stops.csv", "plan.xlsx"])
@pytest.mark.parametrize("german", [False, True])
@pytest.mark.parametrize("ids", [PLAIN, RISKY])
def test_a_plan_reads_back(name, german, ids):
    problem, plan = case(ids)
    again, _ = read_plan(export(name, problem, plan, german=german), name, problem)
    assert replace(again, cost=None) == plan
    assert evaluate(problem, again).feasible


IDS = st.text("=+-@'\",;0a \nü", min_size=1, max_size=5).filter(lambda text: text == text.strip())


@settings(max_examples=60)
@given(st.lists(IDS, min_size=5, max_size=5, unique=True), st.booleans())
def test_any_ids_survive_stops_csv(ids, german):
    problem, plan = case(ids)
    assert read_plan(export("stops.csv", problem, plan, german=german), "stops.csv", problem)[0] == plan


def test_sorting_the_rows_or_losing_zeros_in_excel_changes_nothing():
    assert edited(lambda stops, _: stops[::-1]) == case()[1]
    assert edited(lambda _, by_id: by_id["007"].update(id="7")) == case()[1]


def test_edits_to_stops():
    assert edited(lambda _, by_id: by_id["B"].update(order="2.5")).bikes[0].trips == (("007", "B"), ("D",))
    moved = edited(lambda _, by_id: by_id["D"].update(vehicle="Truck1", order="1.5"))
    assert [stop.id for stop in moved.trucks[0]] == ["M", "D", "A"]
    served = edited(lambda _, by_id: by_id["E"].update(vehicle="bike 1"))
    assert (served.bikes[0].trips[1], served.unserved) == (("D", "E"), ())
    assert [entry.id for entry in edited(lambda _, by_id: by_id["A"].update(vehicle="")).unserved] == ["A", "E"]


def test_bad_edits_name_their_rows():
    def spoil(_, by_id):
        by_id["B"].update(order="first")
        by_id["D"].update(vehicle="bike 2")

    with pytest.raises(InputError, match=r"(?s)row 7, column 'order'.*row 10.*'bike 2' has no row of kind site"):
        edited(spoil)


@pytest.mark.parametrize("name", ["plan.json", "stops.csv"])
def test_a_plan_can_be_priced_after_the_customers_changed(name):
    changed, _ = case(("A", "new", "007", "D", "E"))
    evaluation = evaluate(changed, read_plan(export(name, *case()), name, changed)[0])
    assert {Rule.UNKNOWN_ID, Rule.SERVED_ONCE} <= {violation.rule for violation in evaluation.violations}
    assert evaluation.cost > 0


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('{"trucks": [', "not valid JSON"),
        ("[" * 100_000, "not valid JSON"),
        ("[]", "not a plan"),
        ('{"format": 3, "trucks": []}', "reads formats 1 and 2"),
        ('{"format": 2, "trucks": [{"start": "07:30", "stops": []}]}', "minutes after midnight"),
        ('{"format": 2, "trucks": [{"start": -1, "stops": []}]}', "minutes after midnight"),
        ('{"format": 2, "trucks": [{"start": NaN, "stops": []}]}', "minutes after midnight"),
        ('{"format": 2, "trucks": [{"break_after": 0, "stops": []}]}', "visits before the break, at least 1"),
        ('{"format": 2, "trucks": [{"break_after": true, "stops": []}]}', "visits before the break"),
        ('{"format": 2, "trucks": [{"stops": [{"depot": "east"}, {"depot": "west"}]}]}', "only the truck's own"),
        ('{"format": 2, "trucks": [{"stops": [{"site": "M", "supply": 1.5}]}]}', "visits to a site from 1"),
        ('{"format": 2, "trucks": [{"stops": [{"customer": "A", "supply": 2}]}]}', "only a stop at a site"),
        ('{"format": 2, "trucks": [{"stops": [{"customer": "A", "site": "M"}]}]}', "entry 1 must name exactly one"),
        ('{"format": 2, "trucks": [], "bikes": [{"site": "M", "trips": [], "supplies": [1]}]}', "0 trips but 1 number"),
        ('{"format": 2, "trucks": [], "bikes": [{"site": "M", "trips": [[]], "supplies": [0]}]}', "counted from 1"),
        ('{"trucks": [{"stops": [{"depot": "east"}]}]}', 'no "depot" in format 1'),
        ('{"trucks": [{"stops": [{"shop": "A"}]}]}', "trucks, entry 1, stops, entry 1"),
        ('{"trucks": [], "bikes": [{"site": "M", "trips": ["A"]}]}', "bikes, entry 1, trips, entry 1"),
        ('{"trucks": [], "cost": NaN}', "cost holds nan"),
    ],
    ids=lambda text: text[:20],
)
def test_bad_plan_files(text, words):
    with pytest.raises(InputError, match=words):
        read_plan(text.encode(), "plan.json", case()[0])


def test_a_checked_file_keeps_its_names_for_the_vehicles():
    def rename(stops, _):
        for row in stops:
            row["vehicle"] = row["vehicle"].replace("bike 1", "bike 3")

    problem, plan = case()[0], edited(rename)
    strict = plane_problem(problem.customers, problem.sites, {"bike.max_trips": 1})
    assert [message for _, message in evaluate(strict, plan).violations] == ["Bike 3 makes 2 trips; the limit is 1."]
    for name in ("plan.json", "stops.csv"):
        again, _ = read_plan(export(name, problem, plan), name, problem)
        assert [tour.name for tour in evaluate(problem, again).tours] == ["truck 1", "bike 3"]
    with pytest.raises(InputError, match="two vehicles are called 'truck 1'"):
        read_plan(export("plan.json", problem, plan).replace(b"bike 3", b"truck 1"), "plan.json", problem)


def test_a_deleted_row_counts_among_the_unserved():
    problem, plan = case()[0], edited(lambda stops, _: [row for row in stops if row["id"] != "B"])
    assert "2 of 5 customers unserved, 1 of whom it does not list" in unserved_note(problem, evaluate(problem, plan))


@pytest.mark.parametrize("before", ["B", "A"], ids=["within its tour", "into another tour"])
def test_a_moved_row_is_told_to_change_its_numbers(before):
    problem, plan = case()
    lines = export("stops.csv", problem, plan).decode().splitlines()
    at = {id: next(n for n, line in enumerate(lines) if f",customer,{id}," in line) for id in ("007", before)}
    assert read_plan("\n".join(lines).encode(), "stops.csv", problem)[1] == []
    lines.insert(at[before], lines.pop(at["007"]))
    [note] = read_plan("\n".join(lines).encode(), "stops.csv", problem)[1]
    assert "bike 1" in note and MOVED_ROWS in note
