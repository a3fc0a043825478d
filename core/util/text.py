"""Users' text stays text: one function for each place that would otherwise interpret it."""

import html
import re

_JOINER = "\u2060"
"""Invisible. It breaks up patterns that are matched after escapes have been resolved."""

_MARKUP = re.compile(r"[\\`*_\[\]<>#|~$&]|:(?=[A-Za-z])|^[-+=]")
_LIST_NUMBER = re.compile(r"^(\d+)([.)])(?= |$)")
# Emoji and icon codes, bare links, e-mail addresses, and the arrows and dashes that Streamlit prettifies.
_REWRITTEN = re.compile(
    r":(?=[a-z_+-][\w+/-]*:|100:|1234:|//)|\bwww(?=\.)|(?<=\w)@(?=\w)|(?<!\S)[-<>~](?=[->=]+(?!\S))", re.IGNORECASE
)


def markdown_text(text: object) -> str:
    """One line that Streamlit's Markdown shows as written, in bodies and in labels."""
    line = _REWRITTEN.sub(rf"\g<0>{_JOINER}", " ".join(str(text).split()))
    return _LIST_NUMBER.sub(r"\1\\\2", _MARKUP.sub(r"\\\g<0>", line))


def html_text(text: object) -> str:
    """For HTML content and quoted attributes."""
    return html.escape(str(text))


def plotly_text(text: object) -> str:
    """For plotly's titles, ticks, legends and hover texts, which read tags, `%{fields}` and `$formulas$`."""
    return html.escape(str(text), quote=False).replace("%{", "&#37;{").replace("$", "&#36;")


def deck_text(text: object) -> str:
    """For strings in a pydeck layer's data, where a leading `@@` marks an expression."""
    plain = str(text)
    return _JOINER + plain if plain.startswith("@@") else plain


def counted(count: int, noun: str) -> str:
    """`1 bike`, `1,200 bikes`."""
    return f"{count:,} {noun}{'s' * (count != 1)}"


def amount(value: float) -> str:
    """A load or a capacity, with no more decimals than it needs, up to two."""
    return f"{value:,.2f}".rstrip("0").rstrip(".")
