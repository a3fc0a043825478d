"""A map with its legend, credits and layer switches, on which a site can be selected."""

from functools import partial

import streamlit as st

from core.figures.maps.basemap import basemap_for
from core.figures.maps.deck_map import CityMap, clicked_site
from core.figures.maps.legend import LEGEND_STYLE, legend
from core.figures.maps.map_spec import MapSpec
from core.util.text import markdown_text
from pages.widgets.shared.window import fitted

_STYLE = """
.deck-tooltip::first-line {font-weight: 700}
[data-testid="stDeckGlJsonChart"] {border-radius: 0.5rem; outline: 1px solid rgba(139, 147, 158, 0.3)}
"""


def show_map(
    city_map: CityMap, key: str, *, height: int = 520, width: int = 720, switches: bool = False, clickable: bool = False
) -> str | None:
    """Returns the selected site's id. `width` and `height` are for a usual window; `width` only sets the zoom."""
    spec = city_map.spec
    width, height = fitted(width, height)
    edition = st.session_state.get(f"{key}:clicks", 0)
    with st.container(gap="xsmall"):
        hidden = _hidden_layers(spec, key) if switches else set()
        st.pydeck_chart(
            CityMap(spec, hidden=hidden, width=width, height=height, edition=edition),
            height=height,
            key=key,
            on_select=partial(_take_click, key) if clickable else "ignore",
            alt="Map of the depots, the sites and the customers",
        )
        st.html(f"<style>{_STYLE}{LEGEND_STYLE}</style>{legend(spec, hidden, basemap_for(spec))}")
    return selected_site(key)


def selected_site(key: str) -> str | None:
    return st.session_state.get(f"{key}:site")


def select_site(key: str, site: str | None) -> None:
    st.session_state[f"{key}:site"] = site


def _take_click(key: str) -> None:
    clicked = [datum for data in st.session_state[key].selection.objects.values() for datum in data]
    if not clicked:
        return
    # Streamlit dims all but the clicked object until the layers' ids change; we show the selection ourselves.
    st.session_state[f"{key}:clicks"] = st.session_state.get(f"{key}:clicks", 0) + 1
    if site := clicked_site(clicked[0]):
        select_site(key, None if site == selected_site(key) else site)


def _hidden_layers(spec: MapSpec, key: str) -> set[str]:
    """Remembers what is off, not what is on, so that a layer that is new to the map starts visible."""
    hidden = st.session_state.get(f"{key}:hidden", set())
    offered = spec.switches
    widget = f"{key}:layers:{','.join(offered)}"

    def remember() -> None:
        st.session_state[f"{key}:hidden"] = (hidden | set(offered)) - set(st.session_state[widget])

    shown = [name for name in offered if name not in hidden]
    st.pills(
        "Layers",
        offered,
        format_func=markdown_text,
        selection_mode="multi",
        default=shown,
        key=widget,
        on_change=remember,
        label_visibility="collapsed",
    )
    return hidden
