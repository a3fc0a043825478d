"""What a sheet holds beyond plain values, from the file to the customers."""

import datetime
import io

import openpyxl
import pytest
import xlsxwriter
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from core.files.archive import unzip, zip_bytes
from core.io.tables.table_file import read_table
from core.model.errors import InputError
from core.model.scenario import Scenario

HEADER = ["id", "lat", "lon", "demand"]
DAY = datetime.datetime(2026, 3, 2)


def sheet_of(*rows):
    sheet = openpyxl.Workbook().active
    for row in rows:
        sheet.append(row)
    return sheet


def saved(sheet):
    buffer = io.BytesIO()
    sheet.parent.save(buffer)
    return buffer.getvalue()


def read(source):
    return read_table("customers", source if isinstance(source, bytes) else saved(source), "t.xlsx", Scenario())


def column(source, field):
    return [getattr(customer, field) for customer in read(source).checked()]


def with_formulas(*results):
    """As XlsxWriter saves it, which stores 0 unless it is given a formula's result."""
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, HEADER)
        for row, result in enumerate(results, 1):
            sheet.write_row(row, 0, [f"A{row}", 48.1, 11.5])
            sheet.write_formula(row, 3, "=2*3", None, result)
    return buffer.getvalue()


def edited(data, part, old, new):
    parts = unzip(data)
    assert old in parts[part]
    return zip_bytes(parts | {part: parts[part].replace(old, new)})


@pytest.mark.parametrize(
    "source",
    [
        sheet_of(HEADER, ["A", 48.1, 11.5, "=2*3"], ["B", 48.1, 11.5, "=SUM(B3:C3)"]),
        sheet_of(HEADER, *[["=F1", "=F2", "=F3", "=F4"]] * 2),
        with_formulas(0, 0),
        with_formulas("", ""),
    ],
    ids=["no value", "whole rows", "stored zero", "stored blank"],
)
def test_a_formula_with_no_computed_value_is_an_error(source):
    with pytest.raises(InputError, match=r"rows 2–3, column 'demand': a formula with no computed value.*save it"):
        read(source)


@pytest.mark.parametrize("header", ["Zeitfenster", "Höhe (cm)", "weight (kg)", "type"])
def test_any_column_that_may_be_read_needs_its_values(header):
    with pytest.raises(InputError, match="no computed value"):
        read(sheet_of([*HEADER, header], ["A", 48.1, 11.5, 3, "=F1"]))


def test_a_sheet_of_nothing_but_formulas_is_not_called_empty():
    with pytest.raises(InputError, match="no computed value"):
        read(sheet_of(["=F1", "=F2"], ["=F3", "=F4"]))


def test_computed_formulas_are_read_also_where_they_give_zero_or_empty_text():
    assert column(with_formulas(5, 0), "demand") == [5, 0]
    recalculated = edited(with_formulas(0, 0), "xl/workbook.xml", b' fullCalcOnLoad="1"', b"")
    assert column(recalculated, "demand") == [0, 0]
    blank = edited(with_formulas(5, ""), "xl/worksheets/sheet1.xml", b'<c r="D3"', b'<c r="D3" t="str"')
    assert column(blank, "demand") == [5, 6]


def test_formulas_in_a_title_a_total_or_another_column_block_nothing():
    rows = [["A", 48.1, 11.5, 3, '=HYPERLINK("#A1")'], ["Total", None, None, "=SUM(D3:D3)"]]
    table = read(sheet_of(["Orders", "=TODAY()"], [*HEADER, "link"], *rows))
    [customer] = table.checked()
    assert (customer.demand, customer.extras) == (3, (("link", "formula with no computed value"),))
    [note] = [note for note in table.notes if "formula" in note]
    assert "row 3, column 'link'" in note


@pytest.mark.parametrize("starts", [(DAY, DAY), (DAY.date(), DAY.replace(hour=8))], ids=["shown", "among times"])
def test_a_date_cell_at_midnight_is_a_time(starts):
    rows = [[48.1, 11.5, start, DAY.replace(hour=12), DAY.date()] for start in starts]
    customers = read(sheet_of(["lat", "lon", "earliest", "latest", "ordered"], *rows)).checked()
    assert [(c.earliest, c.latest) for c in customers] == [(0, 720), (60 * starts[1].hour, 720)]
    assert customers[0].extras == (("ordered", "2026-03-02"),)


def test_a_window_may_end_at_the_next_days_midnight():
    sheet = sheet_of(["lat", "lon", "earliest", "latest"], [48.1, 11.5, DAY.replace(hour=20), DAY.replace(day=3)])
    assert column(sheet, "latest") == [1440]


@pytest.mark.parametrize("calendar", [None, CALENDAR_MAC_1904])
def test_a_time_cell_at_24_00(calendar):
    sheet = sheet_of(["lat", "lon", "latest"], [48.1, 11.5, 1])
    sheet["C2"].number_format = "hh:mm"
    sheet.parent.epoch = calendar or sheet.parent.epoch
    assert column(sheet, "latest") == [1440]


@pytest.mark.parametrize("form", ["h:mm", "h:mm:ss", "[h]:mm:ss", "mm:ss", "[mm]:ss"])
def test_a_duration_as_a_time_cell(form):
    sheet = sheet_of(["lat", "lon", "service_minutes"], [48.1, 11.5, 5.5 / 1440])
    sheet["C2"].number_format = form
    assert column(sheet, "service_minutes") == [5.5]


def test_a_merged_cell_applies_to_all_its_rows():
    rows = [["A", 48.1, 11.5, 3, datetime.time(9)], ["B", None, None, 4], ["C", 48.2, 11.6, 5], ["D", 48.3, 11.6, 6]]
    sheet = sheet_of(["Orders"], [*HEADER, "earliest"], *rows)
    for cells in ("A1:E1", "B3:B4", "C3:C4", "E3:E5"):
        sheet.merge_cells(cells)
    table = read(sheet)
    found = [(c.lat, c.demand, c.earliest) for c in table.checked()]
    assert found == [(48.1, 3, 540), (48.1, 4, 540), (48.2, 5, 540), (48.3, 6, 0)]
    assert "each of its rows (rows 4–5)" in table.notes[0]


def test_an_order_that_is_two_rows_high_stays_one_order():
    sheet = sheet_of(["lat", "lon"], [48.1, 11.5], [], [48.2, 11.6])
    for cells in ("A2:A3", "B2:B3"):
        sheet.merge_cells(cells)
    assert column(sheet, "lat") == [48.1, 48.2]


def test_hidden_and_filtered_rows_are_read_with_a_note():
    sheet = sheet_of(HEADER, *([name, 48.1, 11.5, 3] for name in "ABCD"))
    assert not [note for note in read(sheet).notes if "hidden" in note]
    sheet.auto_filter.ref = "A1:D5"
    for number in (3, 5, 9):
        sheet.row_dimensions[number].hidden = True
    table = read(sheet)
    assert len(table.checked()) == 4
    assert "hidden or filtered rows were read like the others (rows 3, 5)" in table.notes[0]


@pytest.mark.parametrize(
    ("old", "new"), [("sheet1.xml", "orders.xml"), ("workbook.xml", "book.xml"), ("xl/", "excel/")]
)
def test_uncomputed_formulas_are_found_whatever_the_parts_are_called(old, new):
    parts = unzip(with_formulas(0, 0)).items()
    renamed = {name.replace(old, new): content.replace(old.encode(), new.encode()) for name, content in parts}
    with pytest.raises(InputError, match="no computed value"):
        read(zip_bytes(renamed))
