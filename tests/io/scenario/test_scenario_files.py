import io
import struct
import zipfile
from pathlib import Path

import pytest

from core.city.build import build_problem
from core.files.archive import zip_bytes
from core.io.plan.plan_file import read_plan_file
from core.io.scenario.scenario_file import parse_overrides, read_scenario, read_upload
from core.io.scenario.scenario_out import scenario_files, scenario_zip
from core.model.errors import InputError
from core.model.evaluator import evaluate
from core.model.places import Customer, Site
from core.model.scenario import Scenario

FORMAT_1 = Path(__file__).parent / "format1"
TABLE = b"lat,lon\n48.1,11.5\n"


def naming(table, more=""):
    return f"format = 1\n[customers]\nfile = '{table}'\n{more}".encode()


@pytest.mark.parametrize("plan_file", ["plan.json", "stops.csv"])
def test_format_1_still_opens(plan_file):
    """These files are what the first release wrote. Never edit them; add a folder for a new format."""
    problem = build_problem(read_scenario(FORMAT_1)[0])
    evaluation = evaluate(problem, read_plan_file(FORMAT_1 / plan_file, problem)[0])
    assert evaluation.feasible
    assert evaluation.cost == pytest.approx(944.23, abs=0.005)


def test_overrides_reach_the_defaults_of_a_table():
    files = {"s.toml": naming("c.csv"), "c.csv": TABLE}
    scenario, notes = read_upload(files, {"customers.service_minutes": 7})
    assert scenario.customers.rows[0].service_minutes == 7
    assert any("service_minutes = 7" in note for note in notes)


def test_an_override_that_a_table_outranks_is_noted():
    [note] = read_scenario(FORMAT_1, {"sites.mobile_cost": 1})[1]
    assert "sites.mobile_cost_factor" in note


@pytest.mark.parametrize("text", ["7", '"7"', '["7"]', "7,"])
def test_one_value_stands_for_a_list(text):
    assert parse_overrides([f"sites.force_open={text}"]) == {"sites.force_open": ["7"]}


def test_override_values():
    texts = ["bike.max_trips=3", "direct.mode=off", "sites.ready=08:30", "sites.stationary_count=none"]
    texts += ['sites.force_open=["A"]', "direct.truck_free_districts=[Laim, Au-Haidhausen]", "name=a=b"]
    assert list(parse_overrides(texts).values()) == [3, "off", "08:30", None, ["A"], ["Laim", "Au-Haidhausen"], "a=b"]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (b"name = 'x'", "Add format = 3"),
        (b"format = 4", "reads formats 1 to 3"),
        (b"format = 1\n[bike]\ncapacty = 3", "Did you mean bike.capacity"),
        (b"format = 1\nname = x", "line 2"),
        (b"format = 1\n[customers]\nrows = [{id = 'A', lat = nan, lon = 0}]", "customers.rows: unknown key"),
        (naming("c.csv", "count = 5"), "customers.count changes no value that c.csv states"),
        (naming("c.csv", "columns = { lat = 'north' }"), "no column 'north'"),
        (naming("c.csv", "columns = { latt = 'lat' }"), "Did you mean lat"),
    ],
)
def test_bad_scenarios(text, words):
    with pytest.raises(InputError, match=words):
        read_upload({"s.toml": text, "c.csv": TABLE})


def test_the_problems_of_both_tables_come_together():
    with pytest.raises(InputError) as error:
        read_upload({"s.toml": naming("c.csv", "[sites]\nfile = 'missing.csv'"), "c.csv": b"lat,lon\n0,0"})
    assert ["c.csv, row 2" in error.value.problems[0], "missing.csv" in error.value.problems[1]] == [True, True]


def test_the_fix_offered_for_swapped_columns_works():
    table = {"c.csv": b"lat,lon\n11.5,48.1\n11.6,48.2"}
    with pytest.raises(InputError) as error:
        read_upload({"s.toml": naming("c.csv")} | table)
    fix = error.value.problems[-1].partition("]: ")[2]
    assert read_upload({"s.toml": naming("c.csv", fix)} | table)[0].customers.rows[0].lat == 48.1


def test_a_table_uploaded_beside_its_scenario_stands_for_one_path_in_any_folder():
    assert len(read_upload({"s.toml": naming("../data/C.csv"), "c.csv": TABLE})[0].customers.rows) == 1
    with pytest.raises(InputError, match=r"'sites/c\.csv', which is not in the upload"):
        read_upload({"s.toml": naming("orders/c.csv", "[sites]\nfile = 'sites/c.csv'"), "c.csv": TABLE})


def test_a_zipped_folder_from_macos_opens():
    files = {"day/s.toml": naming("data\\C.csv"), "day/data/c.csv": TABLE, "__MACOSX/day/._s.toml": b"\0"}
    assert len(read_upload({"day.zip": zip_bytes(files)})[0].customers.rows) == 1


@pytest.mark.parametrize("pattern", ["{folder}/private.csv", "private.csv", "../{folder.name}/private.csv"])
def test_an_upload_reads_no_file_outside_itself(tmp_path, monkeypatch, pattern):
    (tmp_path / "private.csv").write_bytes(TABLE)
    monkeypatch.chdir(tmp_path)
    files = {"s.toml": naming(pattern.format(folder=tmp_path))}
    for upload in (files, {"s.zip": zip_bytes(files)}):
        with pytest.raises(InputError, match="not in the upload"):
            read_upload(upload)


def test_a_zip_that_unpacks_too_large_is_refused():
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive, archive.open("c", "w") as file:
        for _ in range(101):
            file.write(bytes(2**20))
    bomb = bytearray(buffer.getvalue())
    with pytest.raises(InputError, match="unpacks to more than 100 MB"):
        read_upload({"s.zip": bytes(bomb)})
    struct.pack_into("<I", bomb, bomb.rindex(b"PK\x01\x02") + 24, 10)  # Now it understates its size.
    with pytest.raises(InputError, match="damaged"):
        read_upload({"s.zip": bytes(bomb)})


def test_a_scenario_survives_its_zip():
    customers = (
        Customer("=1+1", 48.1, 11.5, 1.234, 510.5, 1500, 0, "Laim", "bike", (("name", '@"Müller", Sohn\nrear'),)),
        Customer("'-007", 48.123456789012, 11.6, 1e-7),
    )
    sites = (Site("+A", 48.1, 11.5, "L", "stationary", 100, 0, status="open"),)
    changes = {"customers.rows": customers, "sites.rows": sites, "sites.stationary_count": 1, "name": 'a "b"\\'}
    scenario = Scenario().with_changes(changes)
    again, notes = read_upload({"s.zip": scenario_zip(scenario)})
    assert again.with_changes({"customers.file": None, "sites.file": None}) == scenario
    assert not notes


def test_a_generated_scenario_stays_generated():
    scenario = Scenario().with_changes({"customers.count": 30, "customers.districts": ["Laim"]})
    assert read_upload(scenario_files(scenario))[0] == scenario


def test_format_2_still_opens():
    """Never edit these files either."""
    scenario, _ = read_scenario(FORMAT_1.with_name("format2"))
    [row] = scenario.customers.rows
    assert (row.id, round(row.lat, 4), row.demand, row.weight_kg) == ("A1", 48.137, 24, 3.5)
    assert (row.earliest, row.latest, row.service_minutes) == (540, 720, 1.5)
    assert read_upload(scenario_files(scenario))[0].customers.rows == (row,)


@pytest.mark.parametrize(
    "text",
    [b"format = 1\ntimezone = 'UTC'", naming("c.csv", "where = { a = 1 }"), naming("c.csv", "crs = 'EPSG:25832'")],
)
def test_a_key_of_format_2_needs_format_2(text):
    with pytest.raises(InputError, match="Set format = 2"):
        read_upload({"s.toml": text, "c.csv": TABLE})


@pytest.mark.parametrize(
    ("changes", "number"),
    [
        ({"customers.rows": [Customer("A", 48.1, 11.5)], "bike.shift": ["22:00", "04:00"]}, 1),
        ({"sites.rows": [Site("A", 48.1, 11.5, "L"), Site("B", 48.2, 11.5, "L")]}, 1),
        ({"customers.rows": [Customer("A", 48.1, 11.5, extras=(("Gewicht", "3"),))]}, 1),
        ({"timezone": "Europe/Berlin"}, 2),
        ({"customers.rows": [Customer("A", 48.1, 11.5, weight_kg=2.5)]}, 2),
        ({"customers.rows": [Customer("A", 48.1, 11.5, 9000.0)]}, 2),
        ({"customers.rows": [Customer("A", 48.1, 11.5, extras=(("type", "pickup"),))]}, 2),
    ],
)
def test_a_scenario_is_written_in_the_oldest_format_that_reads_back_the_same(changes, number):
    scenario = Scenario().with_changes(changes)
    files = scenario_files(scenario)
    again = read_upload(files)[0].with_changes({"customers.file": None, "sites.file": None})
    assert files["scenario.toml"].startswith(f"format = {number}".encode())
    assert again.fingerprint() == scenario.fingerprint()


def test_reading_keys_act_only_on_a_file():
    with pytest.raises(InputError, match="are generated"):
        read_upload({"s.toml": b"format = 2\n[sites]\ncrs = 'EPSG:25832'"})
    with pytest.raises(InputError, match="has been read"):
        read_scenario(FORMAT_1)[0].with_changes({"customers.where.district": "Laim"})


@pytest.mark.parametrize(
    ("file", "place", "name"),
    [("scenario.toml", (48.2, 11.6), "Munich"), ("scenario.toml", (48.37, 10.9), "c"), ("Ulm.toml", (48.4, 10), "Ulm")],
)
def test_only_a_scenario_in_munich_is_called_so(file, place, name):
    text = naming("c.csv", "[main_depot]\nlat = {}\nlon = {}".format(*place))
    assert read_upload({file: text, "c.csv": "lat,lon\n{},{}".format(*place).encode()})[0].name == name


def test_customers_generated_in_munich_keep_its_name_wherever_the_depot_is():
    assert read_upload({"scenario.toml": b"format = 1\n[main_depot]\nlat = 48.37\nlon = 10.9"})[0].name == "Munich"
