"""Every solve, kept: open, name, duplicate, compare, export, import and delete."""

import streamlit as st

from pages.widgets.runs.run_list import actions, importer, run_table, storage_note
from pages.widgets.shared.frame.shell import guard, page
from pages.widgets.shared.messages import show_notes
from pages.widgets.shared.own_data_notice import delete_all_button
from pages.widgets.shared.state import session

with page("Saved runs", "Every solve is kept with its scenario, seed, effort and plan."):
    store = session.store()
    runs = store.runs()
    show_notes(store.notices())
    if runs:
        toolbar = st.container()
        selected = run_table(runs)
        with toolbar, guard():
            actions(store, selected)
    else:
        st.info("No run is saved yet. Solve a scenario and it will appear here.", icon=":material/info:")
        st.page_link("streamlit_app.py", label="Go to the start", icon=":material/play_circle:")
    st.caption(storage_note())
    importer(store)
    delete_all_button()
