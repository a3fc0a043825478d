"""Turns errors into messages, so that no page shows a traceback."""

import logging
import secrets
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

import streamlit as st

from core.config.environment import settings
from core.figures.screen_words import in_screen_words
from core.model.errors import InputError
from core.util.text import markdown_text

log = logging.getLogger("microhub.pages")
LINES_IN_VIEW = 6


@contextmanager
def guard() -> Iterator[None]:
    """Also a decorator, for fragments and callbacks. Streamlit's rerun and stop are no `Exception`, so they pass."""
    try:
        yield
    except InputError as error:
        show_problems(error)
    except Exception as error:
        reference = secrets.token_hex(4)
        log.exception("A page failed (reference %s)", reference)
        detail = f"{type(error).__name__}: {error}" if settings().single_user else f"reference {reference}"
        advice = "Reload the page and try again; the server's log has the details."
        show_problems(InputError(f"Something went wrong on our side ({detail}). {advice}"))


def show_problems(error: InputError, *, with_keys: bool = False) -> None:
    """`with_keys` is for the faults of a scenario file, which are mended there."""
    lines = str(error).splitlines()
    with st.container(height=280 if len(lines) > LINES_IN_VIEW else "content", border=False):
        st.error(listed(lines, with_keys=with_keys), icon=":material/error:")


def show_notes(notes: Iterable[str]) -> None:
    if lines := list(notes):
        st.info(listed(lines), icon=":material/info:")


def listed(lines: list[str], *, with_keys: bool = False) -> str:
    """Plain text as Markdown: a paragraph, or a list if there are several lines. Settings go by their labels."""
    bullet = "- " * (len(lines) > 1)
    return "\n".join(bullet + markdown_text(line if with_keys else in_screen_words(line)) for line in lines)
