import re

import pytest
from hypothesis import given
from hypothesis import strategies as st
from markdown_it import MarkdownIt

from core.util.text import amount, counted, deck_text, markdown_text, plotly_text

JOINER = "\u2060"


@given(st.text(alphabet="\\`*_[]()<>#|~$&!:;-+=.@/ \n1aw", min_size=1).filter(str.strip))
def test_markdown_shows_any_text_as_written(text):
    tokens = MarkdownIt("commonmark").enable(["table", "strikethrough"]).parse(markdown_text(text))
    assert [token.type for token in tokens] == ["paragraph_open", "inline", "paragraph_close"]
    assert {child.type for child in tokens[1].children} == {"text"}
    assert "".join(child.content for child in tokens[1].children).replace(JOINER, "") == " ".join(text.split())


@pytest.mark.parametrize(
    "text", [":smile:", ":material/home:", "http://a.example", "www.a.example", "a@b.example", "->"]
)
def test_what_streamlit_rewrites_after_unescaping_is_broken_up(text):
    assert text not in re.sub(r"\\(.)", r"\1", markdown_text(text))


def test_ordinary_text_is_left_alone():
    text = "Au-Haidhausen: €1,234.50 (4.7%) at 08:30:00"
    assert markdown_text(text) == plotly_text(text) == deck_text(text) == text


def test_plotly_gets_no_tag_field_or_formula():
    assert plotly_text("<b>%{x} $a$") == "&lt;b&gt;&#37;{x} &#36;a&#36;"


def test_deck_gets_no_expression():
    assert deck_text("@@=1") == JOINER + "@@=1"


def test_numbers_in_words():
    assert [counted(1, "bike"), counted(1200, "bike")] == ["1 bike", "1,200 bikes"]
    assert [amount(value) for value in (0, 1200, 0.1 + 0.2)] == ["0", "1,200", "0.3"]
