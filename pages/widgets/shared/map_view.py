"""A map with its legend, credits and layer switches, on which a site can be selected."""

from functools import partial
from typing import NamedTuple

import streamlit as st

from core.city.streets.street_data import current_streets
from core.figures.maps.basemap import basemap_for
from core.figures.maps.deck_map import CityMap, clicked_site
from core.figures.maps.legend import LEGEND_STYLE, legend
from core.figures.maps.map_spec import MapSpec
from core.util.text import markdown_text
from pages.widgets.shared.state.memo import memoised
from pages.widgets.shared.window import fitted

_STYLE = """
.deck-tooltip::first-line {font-weight: 700}
[data-testid="stDeckGlJsonChart"] {border-radius: 0.5rem; outline: 1px solid rgba(139, 147, 158, 0.3)}
"""


class _Drawn(NamedTuple):
    deck: CityMap
    legend: str
    switches: list[str]


def show_map(
    compose: "partial[MapSpec]",
    key: str,
    *,
    height: int = 520,
    width: int = 720,
    switches: bool = False,
    clickable: bool = False,
) -> str | None:
    """Returns the selected site's id. `width` and `height` are for a usual window; `width` only sets the zoom.

    The map is composed again only when the arguments of `compose` have changed.
    """
    width, height = fitted(width, height)
    hidden = st.session_state.get(f"{key}:hidden", set())
    looks = hidden, width, height, st.session_state.get(f"{key}:clicks", 0)
    inputs = compose.func, *compose.args, *compose.keywords, *compose.keywords.values(), current_streets()
    drawn = memoised(f"map {key}", lambda: _draw(compose(), *looks), *inputs, *looks)
    with st.container(gap="xsmall"):
        if switches:
            _layer_switches(drawn.switches, hidden, key)
        st.pydeck_chart(
            drawn.deck,
            height=height,
            key=key,
            on_select=partial(_take_click, key) if clickable else "ignore",
            alt="Map of the depots, the sites and the customers",
        )
        st.html(f"<style>{_STYLE}{LEGEND_STYLE}</style>{drawn.legend}")
    return selected_site(key)


def _draw(spec: MapSpec, hidden: set[str], width: int, height: int, edition: int) -> _Drawn:
    deck = CityMap(spec, hidden=hidden, width=width, height=height, edition=edition)
    drawn = _Drawn(deck, legend(deck.spec, hidden, basemap_for(spec)), spec.switches)
    deck.freeze()
    return drawn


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


def _layer_switches(offered: list[str], hidden: set[str], key: str) -> None:
    """Remembers what is off, not what is on, so that a layer that is new to the map starts visible."""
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
