"""Applies a change to the fleet or the depots, and says in that place what came of it."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from core.model.errors import InputError
from pages.widgets.shared.fleet.changes import Edit
from pages.widgets.shared.messages import guard, show_notes, show_problems
from pages.widgets.shared.state import session


@guard()
def edit(place: str, change: Callable[..., Edit], *arguments: Any) -> None:
    """For callbacks: `change` gets the current scenario and the arguments."""
    try:
        changed, note = change(session.scenario(), *arguments)
        session.problem(changed)
        session.set_scenario(changed)
    except InputError as error:
        st.session_state[f"{place}:outcome"] = error
    else:
        st.session_state[f"{place}:outcome"] = note


def outcome(place: str) -> None:
    """Shown until the next click. The container keeps what follows in its place, and so keeps the focus."""
    with st.container():
        if isinstance(found := st.session_state.pop(f"{place}:outcome", ""), InputError):
            show_problems(found)
        elif found:
            show_notes([found])
