"""Adding a vehicle type from the catalogue, with the source of each figure in view."""

import streamlit as st

from core.io.catalogue import CAPACITY_UNIT, CatalogueEntry, catalogue
from core.model.settings.tables import LARGEST
from core.studies.comparisons.differences import value_text
from core.studies.comparisons.keys import TYPE_FIELDS, unit_of
from core.util.text import amount, markdown_text
from pages.widgets.shared.fleet.changes import add_type
from pages.widgets.shared.fleet.edits import edit
from pages.widgets.shared.inputs import ASSUMED
from pages.widgets.shared.state import session

PLACE = "fleet"


def catalogue_picker(usual: str = "van") -> None:
    scenario, entries = session.scenario(), catalogue()
    titles = {name: entry.title for name, entry in entries.items()}
    name = st.pills(
        "Catalogue", titles, default=usual, required=True, format_func=titles.__getitem__, key=f"catalogue:{usual}"
    )
    entry, unit = entries[name], markdown_text(scenario.demand_unit)
    capacity = entry.capacity_in(scenario)
    _figures(entry, f"Here it carries {amount(capacity)} {unit}." if capacity else f"Give what it carries in {unit}.")
    asks = capacity is None

    def add() -> None:
        # Read here, since an entry that is typed just before the click arrives with it.
        carried = st.session_state[f"catalogue:{name}:capacity"] if asks else capacity
        edit(PLACE, add_type, entry, carried, st.session_state[f"catalogue:{name}:count"])

    with st.container(horizontal=True, vertical_alignment="bottom"):
        if asks:
            st.number_input(
                f"Capacity ({unit})", 0.001, LARGEST, None, 1.0, "%.10g", f"catalogue:{name}:capacity", width=150
            )
        st.number_input(
            "Available", 0, int(LARGEST), None, placeholder="No limit", key=f"catalogue:{name}:count", width=150
        )
        st.button("Add to the fleet", icon=":material/add:", on_click=add)


def _figures(entry: CatalogueEntry, capacity_note: str) -> None:
    scenario, fields, figures, sources = session.scenario(), TYPE_FIELDS[entry.role], [], []
    for key, value in entry.figures.items():
        field = fields[key]
        unit = CAPACITY_UNIT if key == "capacity" else unit_of(field, scenario)
        text = f"{field.title} {value_text(field, value)} {unit}".strip()
        figures.append(text + ASSUMED * (key not in entry.sources))
        if key in entry.sources:
            sources.append(f"{field.title}: {markdown_text(entry.sources[key])}.")
    st.markdown(f":small[{' · '.join(figures)}]  \n:small[**{capacity_note}**]")
    st.caption(f"{ASSUMED} Our assumption. {' '.join(sources)}")
