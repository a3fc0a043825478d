"""The street networks and districts in use, and how to get others."""

from functools import partial

import streamlit as st

from core.city.streets.street_data import Streets, current_streets, load_streets, street_file
from core.config.environment import settings
from core.figures.maps.street_layers import street_map_spec
from core.util.text import markdown_text
from pages.widgets.shared.frame.shell import guard, page
from pages.widgets.shared.map_view import show_map
from pages.widgets.streets.street_build import build_forms, build_progress, remove_streets, take_outcome


def summary(streets: Streets | None) -> None:
    if streets is None:
        st.subheader("No streets are loaded", anchor=False)
        st.markdown(
            "Distances are straight lines times a detour factor, and Munich's districts are schematic. With streets, "
            "trucks and bikes each follow their own network, and customers are generated along built-up streets."
        )
        return
    facts = streets.facts()
    st.subheader(markdown_text(facts.pop("Place")), anchor=False)
    if streets.found:
        st.caption(f"Found as {markdown_text(streets.found)}")
    with st.container(horizontal=True, gap="medium"):
        for label, value in facts.items():
            st.metric(label, value, width="content")
    for note in streets.notes():
        st.caption(note)


def controls() -> None:
    with st.container():
        if job := take_outcome():
            build_progress(job)
    build_forms(busy=job is not None)
    if street_file().exists():
        with st.popover("Remove streets", icon=":material/delete:", type="tertiary", disabled=job is not None):
            st.markdown("Distances go back to straight lines, and districts to the schematic Munich.")
            st.button("Remove", on_click=remove_streets)


with page("Streets", "Load a city's streets and districts once. Plans then follow them, offline."):
    left, right = st.columns([1, 1.3], gap="large")
    with left:
        with st.container(), guard():
            summary(load_streets())
        if settings().single_user:
            controls()
        else:
            st.info("On this shared server, only its operator can load or change streets.", icon=":material/lock:")
    with right:
        streets = current_streets()
        show_map(partial(street_map_spec, streets), "streets", height=560, width=560, switches=streets is not None)
