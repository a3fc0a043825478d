"""Draws a plotly figure the same way on every page."""

import plotly.graph_objects as go
import streamlit as st

from core.figures.style import PLOTLY_CONFIG


def show_chart(figure: go.Figure, key: str | None = None) -> None:
    st.plotly_chart(figure, key=key, config=PLOTLY_CONFIG)
