"""How an upload is read: which rows, and for each field its column, its unit and a converted sample."""

from collections.abc import Sequence
from functools import partial

import streamlit as st

from core.io.tables.schema.columns import PICKUP_OF, TIMES
from core.io.tables.table import Reading, Table
from core.util.text import markdown_text
from pages.widgets.own_data.choices import Choices
from pages.widgets.own_data.memory import Mapping
from pages.widgets.shared.state import session
from pages.widgets.shared.window import is_narrow

NO_COLUMN = "(none)"
AS_WRITTEN = "as written"
_TITLES = ("Field", "Column", "Unit", "Sample")
_WIDTHS = (1.2, 1.8, 1.1, 2.2)
_SAMPLE_CHARACTERS = 40
_RARE = (*PICKUP_OF.values(), "district", "access", "tour_type", "tour_site", "is_depot")


def row_filter(choices: Choices, table: Table) -> None:
    def filter_by(columns: list[str]) -> None:
        choices.where = {column: choices.where.get(column, []) for column in columns}

    if not (columns := list(dict.fromkeys([*table.filters, *choices.where]))):
        return
    left, right = st.columns(2)
    left.multiselect(
        "Filter rows by",
        columns,
        placeholder="All rows are used",
        help="Keep one depot's or one day's rows, for example. Columns with few distinct values are offered.",
        **choices.bound("where", list(choices.where), filter_by),
    )
    for column, kept in choices.where.items():
        right.multiselect(
            f"Keep {markdown_text(column)}",
            list(dict.fromkeys([*table.filters.get(column, ()), *kept])),
            format_func=lambda value: value or "(blank)",
            placeholder="Any value",
            **choices.bound(f"where:{column}", kept, partial(choices.where.__setitem__, column)),
        )


def rare_fields(choices: Choices, table: Table) -> None:
    """Those that `field_grid` leaves out."""
    with st.container(gap="xxsmall"):
        for field in _rare(choices, table):
            _field_row(choices, table, field, table.readings[field])


def _rare(choices: Choices, table: Table) -> list[str]:
    """Few tables have these fields, so they stay out of the way until the file or the scenario calls for them."""
    rare = [*_RARE, *["depot"] * (len(session.scenario().depots) < 2)]
    return [f for f in rare if f in table.readings and not table.readings[f].column and f not in choices.columns]


def field_grid(choices: Choices, table: Table) -> None:
    if choices.recalled:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.caption("Columns and units are as you chose them for the last file with this header.")
            st.button("Start afresh", key=f"{choices.kind}:afresh", on_click=choices.take, args=(Mapping(),))
    with st.container(gap="xxsmall"):
        if not is_narrow():
            for cell, title in zip(st.columns(_WIDTHS, gap="xsmall"), _TITLES, strict=True):
                cell.caption(title)
        rare = _rare(choices, table)
        for field in (field for field in table.readings if field not in rare):
            _field_row(choices, table, field, table.readings[field])


def set_unit(choices: Choices, table: Table, field: str, unit: str) -> None:
    """A file's times share their zone, unless the user has told them apart."""
    before = table.readings[field].unit
    alike = [
        other
        for other, reading in table.readings.items()
        if field in TIMES and other in TIMES and reading.column and reading.unit == before and unit in reading.units
    ]
    followers = [other for other in alike if field not in choices.units and other not in choices.units]
    for changed in (field, *followers):
        choices.units[changed] = unit
    choices.units = {name: stated for name, stated in choices.units.items() if stated}


def _field_row(choices: Choices, table: Table, field: str, reading: Reading) -> None:
    def set_column(header: str) -> None:
        choices.columns[field] = header
        choices.units.pop(field, None)

    name, column, unit, sample = _cells()
    name.markdown(f":small[{markdown_text(field)}]")
    header = choices.columns.get(field) or reading.column
    column.selectbox(
        f"Column of {markdown_text(field)}",
        list(dict.fromkeys(["", *table.headers, header])),
        format_func=lambda header: header or NO_COLUMN,
        label_visibility="collapsed",
        **choices.bound(f"column:{field}", header, set_column),
    )
    if (reading.column and reading.units) or field in choices.units:
        stated = choices.units.get(field, reading.unit)
        unit.selectbox(
            f"Unit of {markdown_text(field)}",
            list(dict.fromkeys([*reading.units, stated])),
            format_func=lambda unit: unit or AS_WRITTEN,
            label_visibility="collapsed",
            **choices.bound(f"unit:{field}", stated, partial(set_unit, choices, table, field)),
        )
    sample.markdown(f":small[{_sample(reading)}]")


def _cells() -> Sequence["st.delta_generator.DeltaGenerator"]:
    """In a narrow window, a field's name and sample share a line above its column and unit."""
    if not is_narrow():
        return st.columns(_WIDTHS, gap="xsmall", vertical_alignment="center")
    words = st.container(horizontal=True, horizontal_alignment="distribute")
    lists = st.container(horizontal=True, gap="xsmall", wrap=False)
    return words, lists, lists, words


def _sample(reading: Reading) -> str:
    raw, value = (markdown_text(text[:_SAMPLE_CHARACTERS]) for text in (reading.raw, reading.value))
    if raw and value and raw != value.removesuffix("°"):
        return f":gray[{raw} →] {value}"
    return value or f":gray[{raw or '–'}]"
