"""Both files have a sheet of notes, and then the orders, below a title and a blank row."""

from pathlib import Path

import pytest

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
