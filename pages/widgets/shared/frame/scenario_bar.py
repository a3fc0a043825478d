"""Beside every page's title: the open scenario with Undo and Redo, and a menu of all scenarios and of its history."""

import time
from collections.abc import Callable

import streamlit as st

from core.city.build import default_scenario
from core.runs.history import Version
from core.runs.scenario_store import ScenarioInfo
from core.util.text import counted, markdown_text
from pages.widgets.shared.forced_sites import forced_ids, released
from pages.widgets.shared.inputs import bound
from pages.widgets.shared.messages import guard, listed
from pages.widgets.shared.state import session
from pages.widgets.shared.state.effort import Effort
from pages.widgets.shared.window import is_narrow

MENU = "scenario_menu"
NAME_IN_VIEW, NAME_IN_NARROW_VIEW, ROWS_IN_VIEW = 40, 18, 7


def scenario_bar() -> None:
    history, name = session.workspace().history, session.scenario().name
    with st.container(horizontal=True, vertical_alignment="center", width="content"):
        longest = NAME_IN_NARROW_VIEW if is_narrow() else NAME_IN_VIEW
        label = markdown_text(name[:longest] + "…" * (len(name) > longest)) or "No name"
        menu = st.popover(label, icon=":material/folder_open:", key=MENU, on_change="rerun")
        _step("Undo", history.before, history.current)
        _step("Redo", history.after, history.after)
        _forced_sites()
    if menu.open:
        with menu, st.container(width=380), guard():
            _menu()


def notices() -> None:
    """What the visitor must know before they work on."""
    tab = session.workspace()
    if tab.warning:
        _notice(tab.warning, "Dismiss", lambda: setattr(tab, "warning", ""))
    if tab.is_outdated():
        text = "Another tab has changed this scenario. A change here will be kept as a scenario of its own."
        _notice(text, "Show the newer version", lambda: tab.switch(tab.history.id))
    if tab.history.id in tab.unsaved:
        text = f"This scenario is not saved, and ends with a reload. {tab.store_fault}"
        st.caption(f":red[:material/error: {markdown_text(text)}]")


def _notice(text: str, label: str, action: Callable[[], None]) -> None:
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        st.warning(listed(text.splitlines()), icon=":material/warning:")
        st.button(label, type="tertiary", on_click=guard()(action))


def _step(label: str, target: Version | None, changed: Version | None) -> None:
    """Quick clicks come before the button is drawn again, so each looks up where it leads."""

    @guard()
    def step() -> None:
        tab = session.workspace()
        if version := tab.history.before if label == "Undo" else tab.history.after:
            tab.go_to(version)

    what = markdown_text(changed.change) if target and changed else f"There is nothing to {label.lower()}."
    icon = f":material/{label.lower()}:"
    st.button(label, icon=icon, type="tertiary", key=f"history:{label}", help=what, disabled=not target, on_click=step)


def _forced_sites() -> None:
    """They confine every solve, study and design, and are easily forgotten."""
    forced = forced_ids(session.scenario())
    if counts := [f"{counted(len(ids), 'site')} forced {status}" for status, ids in forced.items() if ids]:
        with st.popover(f":orange[{', '.join(counts)}]", icon=":material/lock:", type="tertiary"):
            st.markdown("Every plan, study and network design of this scenario keeps to this.")
            st.button("Release all sites", icon=":material/lock_open:", on_click=release_sites)


@guard()
def release_sites() -> None:
    session.set_scenario(released(session.scenario()))


def _menu() -> None:
    tab = session.workspace()
    st.text_input("Name of this scenario", max_chars=200, **bound("scenario_name", tab.scenario.name, _rename))
    with st.container(horizontal=True, gap="xsmall"):
        st.button("Duplicate", icon=":material/content_copy:", on_click=_duplicate)
        st.button("New scenario", icon=":material/add:", on_click=_new)
    listing, versions = st.tabs(["Your scenarios", "History"])
    infos = tab.scenarios()
    if all(info.id != tab.history.id for info in infos):
        infos.insert(0, ScenarioInfo(tab.history.id, tab.scenario.name, ""))
    with listing, _rows(len(infos)):
        for info in infos:
            _scenario_row(info, is_open=info.id == tab.history.id)
    with versions, _rows(len(tab.history.versions)):
        for version in reversed(tab.history.versions):
            label = f"{markdown_text(version.change)} :gray[· {_age(version)}]"
            _choice(label, f"version:{version.number}", version.number == tab.history.at, tab.go_to, version)


def _rows(count: int) -> "st.delta_generator.DeltaGenerator":
    return st.container(gap="xsmall", border=False, height=260 if count > ROWS_IN_VIEW else "content")


def _choice(label: str, key: str, chosen: bool, action: Callable[..., None], argument: object) -> None:
    icon = ":material/radio_button_checked:" if chosen else ":material/radio_button_unchecked:"
    st.button(label, key=key, type="tertiary", icon=icon, on_click=guard()(action), args=(argument,))


def _scenario_row(info: ScenarioInfo, is_open: bool) -> None:
    name = markdown_text(info.name) or "No name"
    with st.container(horizontal=True, horizontal_alignment="distribute", wrap=False):
        _choice(name, f"switch:{info.id}", is_open, _switch, info.id)
        asked = st.button("Delete", type="tertiary", icon=":material/delete:", key=f"delete_scenario:{info.id}")
    if asked:
        st.caption(f"This deletes “{name}” with its history and its tables, and cannot be undone. Saved runs stay.")
        st.button("Delete this scenario", type="primary", on_click=guard()(session.workspace().delete), args=(info.id,))


def _age(version: Version) -> str:
    seconds = time.time() - version.created
    for unit, length in (("day", 86_400), ("hour", 3600), ("minute", 60)):
        if seconds >= length:
            return f"{counted(int(seconds // length), unit)} ago"
    return "just now"


def _rename(name: str) -> None:
    session.set_scenario(session.scenario().with_changes({"name": name.strip() or session.scenario().name}))


def _switch(id: str) -> None:
    if id != (tab := session.workspace()).history.id:
        tab.switch(id)
    st.session_state[MENU] = False


@guard()
def _duplicate() -> None:
    tab = session.workspace()
    shown = tab.run
    tab.note()  # the original may be a newcomer's, which is not saved yet
    tab.open(tab.scenario, tab.effort, f"Duplicated from “{tab.scenario.name}”", reuse=False)
    session.set_run(shown)


@guard()
def _new() -> None:
    session.workspace().open(default_scenario(), Effort(), "Started", reuse=False)
