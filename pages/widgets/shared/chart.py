"""Draws a plotly figure the same way on every page."""

from typing import Any

import plotly.graph_objects as go
import streamlit as st

from core.figures.style import PLOTLY_CONFIG, for_narrow_window
from pages.widgets.shared.window import is_narrow


def show_chart(figure: go.Figure | dict[str, Any], key: str | None = None) -> None:
    if is_narrow() and isinstance(figure, go.Figure):
        figure = for_narrow_window(figure)
    st.plotly_chart(figure, key=key, config=PLOTLY_CONFIG)
