"""A decimal comma in any number field. An English browser would drop it, and so read 0,05 as 5."""

import streamlit as st

_SCRIPT = """
export default function () {
  if (window.microhubTakesCommas) return;
  window.microhubTakesCommas = true;
  const boxOf = (event) => event.target.closest?.('[data-testid="stNumberInput"]');
  document.addEventListener("beforeinput", (event) => {
    const box = boxOf(event), text = event.data;
    if (!box || !text?.includes(",")) return;
    event.preventDefault();
    // In a pasted 1.234,50 or 1,234.50, the last mark is the decimal one. So is no comma of 1,234,567.
    const grouped = text.lastIndexOf(".") > text.lastIndexOf(",") || text.split(",").length > 2;
    const number = grouped ? text.replaceAll(",", "") : text.replaceAll(".", "").replace(",", ".");
    document.execCommand("insertText", false, number);
    box.toggleAttribute("data-comma", !grouped);
  });
  document.addEventListener("focusout", (event) => boxOf(event)?.removeAttribute("data-comma"));
}
"""
# Whoever meant 1,200 as twelve hundred must see that it was not read so.
_STYLE = """<style>[data-comma]::after {
content: "The comma is read as a decimal point."; position: absolute; font-size: 0.75rem; display: block
}</style>"""


def take_decimal_commas() -> None:
    if st.context.headers:  # there is no browser under AppTest
        st.html(_STYLE)
        st.components.v2.component("microhub_comma", js=_SCRIPT)(key="decimal_comma")
