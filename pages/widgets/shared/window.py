"""How much room the browser's window leaves for a map. deck.gl takes a zoom, and cannot fit a city by itself."""

import streamlit as st

USUAL_WIDTH = 1100
"""Of the page beside the sidebar, in pixels. Maps are sized for this."""
STACKING_WIDTH = 640
"""In a window up to this wide, Streamlit sets columns below each other."""
MARGINS = 32
_KEY = "window"
# Every answer runs the page again, so a window with room enough stays silent.
_SCRIPT = """
export default function ({ data, setStateValue }) {
  const page = document.querySelector('[data-testid="stMain"]')?.clientWidth || innerWidth;
  const width = Math.min(innerWidth <= data.stacking ? innerWidth : page, data.usual);
  if (Math.abs(width - data.known) > 60) setStateValue("size", { width, stacked: innerWidth <= data.stacking });
}
"""


def measure_window() -> None:
    if not st.context.headers:  # no browser to ask, as under AppTest
        return
    data = {"usual": USUAL_WIDTH, "stacking": STACKING_WIDTH, "known": _size()[0]}
    st.components.v2.component("microhub_window", js=_SCRIPT)(data=data, key=f"{_KEY}:probe", on_size_change=_remember)


def fitted(width: int, height: int) -> tuple[int, int]:
    """The size in this window of a map that has the given size in a usual one."""
    page, stacked = _size()
    room = page - MARGINS if stacked else width * (page - 2 * MARGINS) // USUAL_WIDTH
    return (room, min(height, room)) if page < USUAL_WIDTH else (width, height)


def is_narrow() -> bool:
    """Whether columns stand below each other, as on a phone."""
    return _size()[1]


def _size() -> tuple[int, bool]:
    return st.session_state.get(_KEY, (USUAL_WIDTH, False))


def _remember() -> None:
    """Kept apart from the component's own state, which ends with each page."""
    match st.session_state[f"{_KEY}:probe"].get("size"):
        case {"width": int(width), "stacked": bool(stacked)}:
            st.session_state[_KEY] = min(max(width, 200), USUAL_WIDTH), stacked
