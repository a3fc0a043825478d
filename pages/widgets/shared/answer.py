"""The question and its answer, at the top of a page."""

import streamlit as st

from core.util.text import markdown_text


def show_answer(question: str, answer: str) -> None:
    """Either may be blank: only an example has a question, and it has no answer until it is solved."""
    if question:
        st.subheader(markdown_text(question), anchor=False)
    if answer:
        st.markdown(f"**{markdown_text(answer)}**")
