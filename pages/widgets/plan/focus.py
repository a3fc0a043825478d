"""The map, the replay and the timeline of a plan, narrowed to one site or one vehicle if the user picks one."""

from functools import partial
from typing import NamedTuple

import streamlit as st

from core.figures.charts.timeline import timeline, timeline_pages
from core.figures.maps.legend import LEGEND_STYLE, legend
from core.figures.maps.plan_layers import plan_map_spec, tours_in_focus
from core.figures.maps.replay import replay
from core.figures.tooltips import site_tip, tour_tip, tour_title
from core.io.plan.site_stock import site_days
from core.model.evaluation import Tour
from core.runs.run import Run
from core.util.text import markdown_text
from pages.widgets.shared.chart import show_chart
from pages.widgets.shared.map_view import select_site, selected_site, show_map

MAP = "plan_map"
MAP_SIZE = {"width": 780, "height": 600}
CHOICE, VEHICLE = "plan_site", "plan_vehicle"


class Focus(NamedTuple):
    site: str | None
    vehicle: str | None

    @property
    def name(self) -> str:
        """Blank if everything is shown."""
        return self.vehicle or (f"site {self.site}" if self.site else "")

    def tours(self, run: Run) -> list[Tour]:
        return tours_in_focus(run.result.evaluation, *self)


def focused_map(run: Run) -> Focus:
    """Returns what is picked on the map or in the lists under it."""
    problem, evaluation = run.problem, run.result.evaluation
    opened = {entry.site.id: entry for entry in evaluation.open_sites}
    if selected_site(MAP) not in opened:
        select_site(MAP, None)
    site = st.session_state[CHOICE] = selected_site(MAP)
    offered = {tour.name: tour for tour in tours_in_focus(evaluation, site)}
    if st.session_state.get(VEHICLE) not in offered:
        st.session_state[VEHICLE] = None
    vehicle = st.session_state[VEHICLE]
    city_map = partial(plan_map_spec, problem, evaluation, focus=site, vehicle=vehicle)
    show_map(city_map, MAP, switches=True, clickable=True, **MAP_SIZE)
    with st.container(horizontal=True, vertical_alignment="center"):
        if opened:
            _choice("Site", {id: id for id in opened}, CHOICE)
        if offered:
            _choice("Vehicle", {name: tour_title(run.scenario, tour) for name, tour in offered.items()}, VEHICLE)
        if vehicle:
            _describe(tour_tip(run.scenario, offered[vehicle]))
        elif site:
            _describe(site_tip(run.scenario, opened[site].site, opened[site], site_days(evaluation)[site]))
        elif offered:
            st.caption("Pick one to see only its tours, here and below." + " Sites can be clicked." * bool(opened))
    return Focus(site, vehicle)


def _describe(tip: str) -> None:
    st.caption(markdown_text(tip.replace("\n", " · ")))


def _choice(label: str, titles: dict[str, str], key: str) -> None:
    st.selectbox(
        label,
        titles,
        index=None,
        format_func=titles.__getitem__,
        key=key,
        on_change=lambda: select_site(MAP, st.session_state.get(CHOICE)),
        placeholder=f"All {label.lower()}s",
        label_visibility="collapsed",
        width=190,
    )


def replay_view(run: Run, focus: Focus) -> None:
    if not focus.tours(run):
        st.caption("No vehicle is on the road.")
        return
    figure, spec = replay(run.problem, run.result.evaluation, focus=focus.site, vehicle=focus.vehicle)
    show_chart(figure, key=f"replay:{run.id}:{focus}")
    st.html(f"<style>{LEGEND_STYLE}</style>{legend(spec)}")
    rings = " A large ring marks a break." * any(tour.rest for tour in focus.tours(run))
    st.caption(f"Large dots are trucks, small ones bikes.{rings} Drag on the map to zoom in.")


def timeline_view(run: Run, focus: Focus) -> None:
    tours = focus.tours(run)
    pages = timeline_pages(run.problem, tours)
    if not pages:
        st.caption("No vehicle is on the road.")
        return
    with st.container(gap="xsmall"):
        number = st.pagination(len(pages), key=f"timeline:{len(pages)}", width="stretch") if len(pages) > 1 else 1
        first = sum(map(len, pages[: number - 1]))
        which = f"Vehicles {first + 1:,} to {first + len(pages[number - 1]):,} of {len(tours):,}"
        where = f" at site {markdown_text(focus.site)}" if focus.site else ": trucks first, then bikes site by site"
        shown = markdown_text(focus.vehicle.capitalize()) if focus.vehicle else which + where
        numbers = " Each trip bears the number of the supply that it waits for." * run.problem.on_arrival
        st.caption(f"{shown}.{numbers} Point at a bar for details; drag to zoom in.")
    show_chart(timeline(run.problem, run.result.evaluation, pages[number - 1]))
