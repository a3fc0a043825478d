"""A field that looks one address up, and offers the candidates if it is in doubt."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from core.city.addresses.matches import Answer, Match
from core.city.geocoding import knows_addresses, loaded_geocoder
from core.figures.maps.address_layers import candidate_map_spec
from core.util.text import markdown_text
from pages.widgets.shared.map_view import show_map
from pages.widgets.shared.messages import guard


def address_field(label: str, key: str, take: Callable[[Match], None]) -> None:
    """Shown only if the streets have house numbers. `take` fills in the coordinates, which are what counts."""

    @guard()
    def choose(match: Match) -> None:
        take(match)
        st.session_state[key], st.session_state[f"{key}:answer"] = "", Answer(match)

    @guard()
    def look_up() -> None:
        if st.session_state[key].strip() and (match := loaded_geocoder().find(st.session_state[key]).match):
            choose(match)

    if not knows_addresses():
        return
    typed = st.text_input(
        label,
        key=key,
        on_change=look_up,
        max_chars=300,
        placeholder="Street and number, then Enter",
        help="It is looked up in the loaded streets, and sent to no other service.",
    ).strip()
    answer = st.session_state.pop(f"{key}:answer", None) or (loaded_geocoder().find(typed) if typed else None)
    with st.container(gap="xxsmall"):
        if answer and answer.match:
            st.caption(markdown_text(f"Found: {answer.match}."))
        elif answer:
            remedy = "Pick one of these, or correct it." if answer.candidates else "Correct it, or give coordinates."
            st.warning(markdown_text(f"This address {answer.problem}. {remedy}"), icon=":material/wrong_location:")
            for at, match in enumerate(answer.candidates):
                st.button(
                    markdown_text(str(match)),
                    key=f"{key}:candidate:{at}",
                    type="tertiary",
                    icon=":material/location_on:",
                    on_click=choose,
                    args=(match.picked(),),
                )
            if answer.candidates:
                show_map(partial(candidate_map_spec, {typed: answer.candidates}), f"{key}:map", height=240, width=430)
