"""The map and the timeline of a plan, narrowed to one site if the user picks one."""

import streamlit as st

from core.figures.charts.timeline import timeline, timeline_pages
from core.figures.maps.deck_map import plan_map
from core.figures.maps.plan_layers import calls_at
from core.figures.tooltips import site_tip
from core.runs.run import Run
from core.util.text import markdown_text
from pages.widgets.shared.chart import show_chart
from pages.widgets.shared.map_view import select_site, selected_site, show_map

MAP = "plan_map"
MAP_SIZE = {"width": 780, "height": 600}
CHOICE = "plan_site"


def focused_map(run: Run) -> str | None:
    """Returns the open site picked on the map or in the list under it."""
    problem, evaluation = run.problem, run.result.evaluation
    opened = {entry.site.id: entry for entry in evaluation.open_sites}
    if selected_site(MAP) not in opened:
        select_site(MAP, None)
    focus = st.session_state[CHOICE] = selected_site(MAP)
    show_map(plan_map(problem, evaluation, focus=focus), MAP, switches=True, clickable=True, **MAP_SIZE)
    if opened:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.selectbox(
                "Site",
                opened,
                index=None,
                key=CHOICE,
                on_change=lambda: select_site(MAP, st.session_state[CHOICE]),
                placeholder="All sites",
                label_visibility="collapsed",
                width=180,
            )
            if focus:
                facts = site_tip(run.scenario, opened[focus].site, opened[focus]).replace("\n", " · ")
                st.caption(markdown_text(facts))
            else:
                st.caption("Click an open site to see only its tours, here and in the timeline and tables.")
    return focus


def timeline_view(run: Run, focus: str | None) -> None:
    tours = [tour for tour in run.result.evaluation.tours if calls_at(tour, focus)]
    pages = timeline_pages(run.problem, tours)
    if not pages:
        st.caption("No vehicle is on the road.")
        return
    with st.container(gap="xsmall"):
        number = st.pagination(len(pages), key=f"timeline:{len(pages)}", width="stretch") if len(pages) > 1 else 1
        first = sum(map(len, pages[: number - 1]))
        which = f"Vehicles {first + 1:,} to {first + len(pages[number - 1]):,} of {len(tours):,}"
        where = f" at site {markdown_text(focus)}" if focus else ": trucks first, then bikes site by site"
        st.caption(f"{which}{where}. Point at a bar for details; drag to zoom in.")
    show_chart(timeline(run.problem, pages[number - 1]))
