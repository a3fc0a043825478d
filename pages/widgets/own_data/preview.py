"""An upload before it is used: how it reads on one side; what is open, and the button, on the other."""

from collections.abc import Callable, Sequence

import streamlit as st
from streamlit.typing import UploadedFile

from core.city.demand.locality import name_of_table
from core.io.tables.faults import describe
from core.io.tables.schema.columns import Kind
from core.io.tables.table import Table
from core.model.errors import InputError
from core.model.scenario import Scenario
from core.util.text import counted, markdown_text
from pages.widgets.own_data.addresses import address_picks
from pages.widgets.own_data.advice import for_the_page
from pages.widgets.own_data.capacities import capacities_text
from pages.widgets.own_data.choices import Choices, choices_for
from pages.widgets.own_data.columns import field_grid, rare_fields, row_filter
from pages.widgets.own_data.memory import remember
from pages.widgets.own_data.order_depots import depots_question, meant_depots
from pages.widgets.own_data.questions import far_sites, place_questions, reading_questions, scenario_name, unanswered
from pages.widgets.own_data.suggestions import other_faults, other_notes, suggestions
from pages.widgets.own_data.table_changes import left_behind, with_table
from pages.widgets.own_data.unread import unread_questions
from pages.widgets.shared.fleet.changes import at_depots
from pages.widgets.shared.messages import guard, show_notes, show_problems
from pages.widgets.shared.state import session
from pages.widgets.shared.window import is_narrow

Adopt = Callable[[Scenario, Sequence[str]], None]


def review(kind: Kind, file: UploadedFile, side: "st.delta_generator.DeltaGenerator", adopt: Adopt) -> None:
    choices, refusal = choices_for(kind, file), None
    try:
        choices.read(file)
    except InputError as error:
        refusal = error
    if table := choices.table:
        row_filter(choices, table)
    if is_narrow():  # the other side would come screens later, below all the columns
        side = st.container()
    if table:
        with st.expander("Columns and units", icon=":material/view_column:") if is_narrow() else st.container():
            field_grid(choices, table)
        with st.expander("First rows of the file", icon=":material/table_rows:"):
            st.dataframe(table.preview)
        with st.expander("More settings", icon=":material/tune:"):
            rare_fields(choices, table)
            reading_questions(choices, table, pressing=False)
    with side, guard():
        st.subheader(f"Check the {kind}", anchor=False)
        if table:
            suggestions(choices, table)
            unread_questions(choices, table)
            address_picks(choices, table)
            reading_questions(choices, table, pressing=True)
            place_questions(choices, table)
            depots_question(choices, table)
        if refusal:
            raise refusal
        if table:
            _verdict(choices, table, adopt)


def _verdict(choices: Choices, table: Table, adopt: Adopt) -> None:
    if faults := other_faults(choices, table):
        show_problems(InputError(*describe(table.name, faults)))
    notes = other_notes(choices, table)
    faulty, missing = len({fault.row for fault in table.faults}), unanswered(choices, table)
    missing += ["the orders' depots"] * (None in meant_depots(choices, table).values())
    label = f"Use the {choices.kind}"
    if table.rows:
        label = f"Use {counted(len(table.rows), choices.kind[:-1])}"
        label += f" and leave out {counted(faulty, 'faulty row')}" * bool(faulty)
    with st.container(horizontal=True, vertical_alignment="center"):
        blocked = bool(missing) or not table.rows
        use = st.button(label, key=f"{choices.kind}:use", type="secondary" if faulty else "primary", disabled=blocked)
        if missing:
            st.caption(markdown_text(f"Still open: {', '.join(missing)}."))
    if use and not blocked:
        changed = _with_upload(choices, table)
        session.problem(changed)
        remember(choices.kind, table.headers, choices.mapping)
        left_out = [f"Left out: {for_the_page(problem)}" for problem in table.problems]
        adopt(changed, [*_consequences(session.scenario(), changed), *notes, *left_out])
    show_notes(notes)


def _with_upload(choices: Choices, table: Table) -> Scenario:
    scenario = choices.scenario()
    if choices.kind == "customers" and scenario.geographic:
        if far_sites(table) and not choices.keep_sites:
            scenario = with_table(scenario, "sites", None)
        named_for_its_file = scenario.name.partition(", ")[0] == name_of_table(scenario.customers.file)
        if "depot" in choices.asked or named_for_its_file:
            scenario = scenario.with_changes({"name": scenario_name(choices, table)})
    moved = {name: id or "" for name, id in meant_depots(choices, table).items()}
    rows = at_depots(table.rows, moved) if moved else table.rows
    return with_table(scenario, choices.kind, rows, table.name, table.depot_rows)


def _consequences(before: Scenario, after: Scenario) -> list[str]:
    notes = left_behind(before, after)
    if (unit := after.demand_unit) != before.demand_unit:
        notes.append(f"Capacities are now in {unit}: {capacities_text(after)}. The sites' were scaled too.")
    return notes
