"""Draws a plotly figure the same way on every page."""

from typing import Any

import plotly.graph_objects as go
import streamlit as st

from core.figures.style import PLOTLY_CONFIG


def show_chart(figure: go.Figure | dict[str, Any], key: str | None = None) -> None:
    st.plotly_chart(figure, key=key, config=PLOTLY_CONFIG)
