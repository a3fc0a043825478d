"""Small files that would cost much time or memory are refused first, and briefly."""

import pytest

from benchmarks.parsers import PARSERS, slowest
from core.files.archive import zip_bytes
from core.io.scenario.scenario_file import read_upload
from core.io.tables.table_file import read_table
from core.model.errors import InputError
from core.model.scenario import Scenario
from tests.io.tables.test_real_exports import load
from tests.io.tables.test_table_columns import read


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("xlsx-empty-cells", "too many styles or empty cells"),
        ("xlsx-styles", "too many styles or empty cells"),
        ("long-coordinate", "row 4.*more than 2,500 characters"),
        ("toml-dotted", "more than 16 parts"),
        ("toml-many-keys", "1,992 more problems"),
        ("types-41", "at most 40 vehicle types"),
    ],
)
def test_a_limit_is_named_in_a_few_lines(name, words):
    with pytest.raises(InputError, match=words) as error:
        load(name)
    assert len(str(error.value)) < 600


def test_too_many_depots():
    depots = "".join(f'[[depots]]\nid = "{n}"\nlat = 48\nlon = 11\n' for n in range(41))
    with pytest.raises(InputError, match="at most 40 depots"):
        read_upload({"s.toml": f"format = 2\n{depots}".encode()})


def test_a_wide_table_is_read_whole_or_refused():
    row = load("columns-past-200")[0][0]
    assert row.demand != 6 and row.weight_kg and row.access
    with pytest.raises(InputError, match="more than 500 columns"):
        read("lat,lon" + "," * 500 + "demand\n48.1,11.5")


@pytest.mark.parametrize("parser", PARSERS)
def test_fuzzing_finds_no_crash_and_no_stall(parser):
    """The bound is no measurement: a pattern that is quadratic takes minutes at this length, and the others 0.1 s."""
    assert slowest(parser, seed=2, count=25, longest=100_000)[0] < 20


def test_a_small_ods_file_that_repeats_a_value():
    cell = '<table:table-cell office:value-type="float" table:number-columns-repeated="400"/>'
    content = f'<table:table><table:table-row table:number-rows-repeated="20000">{cell}'
    parts = {"application/vnd.oasis.opendocument.spreadsheet": b"", "content.xml": content.encode()}
    with pytest.raises(InputError, match="too many repeated or empty cells"):
        read_table("customers", zip_bytes(parts), "t.ods", Scenario())
