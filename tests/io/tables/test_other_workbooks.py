"""Both files have a sheet of notes, and then the orders, below a title and a blank row."""

import re
from pathlib import Path

import pytest

from core.files.archive import unzip, zip_bytes
from core.io.tables.table_file import read_table
from core.model.errors import InputError
from core.model.scenario import Scenario

FILES = [Path(__file__).parent / "inputs" / name for name in ("orders.xls", "orders.ods")]


@pytest.mark.parametrize("file", FILES, ids=lambda file: file.suffix)
def test_texts_numbers_and_times_are_read_and_a_fault_names_its_row(file):
    table = read_table("customers", file.read_bytes(), file.name, Scenario())
    assert [(row.id, row.lat, row.demand, row.earliest, row.extras) for row in table.rows] == [
        ("007", 48.137, 1.125, 570, (("name", "Müller"),))
    ]
    assert [(fault.row, fault.column) for fault in table.faults] == [(5, "demand")]
    assert "'Orders' was read" in table.notes[0]


@pytest.mark.parametrize("file", FILES, ids=lambda file: file.suffix)
def test_a_damaged_one_gets_a_remedy(file):
    with pytest.raises(InputError, match="is damaged or has a password"):
        read_table("customers", file.read_bytes()[:700], file.name, Scenario())


def test_an_ods_file_keeps_its_errors_and_its_times_past_midnight():
    def cell(kind, value, text=""):
        return f'<table:table-cell office:value-type="{kind}" {value}><text:p>{text}</text:p></table:table-cell>'

    point = cell("string", "", "48.137, 11.575")
    rows = (
        "".join(cell("string", "", header) for header in ("point", "latest", "demand")),
        point + cell("time", 'office:time-value="PT25H30M00S"'),
        point + "<table:table-cell/>" + cell("string", 'office:string-value=""', "#N/A"),
    )
    sheet = "".join(f"<table:table-row>{row}</table:table-row>" for row in rows)
    parts = unzip(FILES[1].read_bytes())
    content = re.sub("(?s)<table:table-row.*</table:table-row>", sheet, parts["content.xml"].decode())
    data = zip_bytes({"application/vnd.oasis.opendocument.spreadsheet": b"", **parts, "content.xml": content.encode()})
    table = read_table("customers", data, "t.ods", Scenario())
    assert [row.latest for row in table.rows] == [25.5 * 60]
    assert [(fault.row, fault.message[:6]) for fault in table.faults] == [(3, "'#N/A'")]
