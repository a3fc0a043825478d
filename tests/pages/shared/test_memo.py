import pytest
import streamlit as st

from pages.widgets.shared.state.memo import SLOTS, memoised


@pytest.fixture(autouse=True)
def fresh_session(monkeypatch):
    monkeypatch.setattr(st, "session_state", {})


def test_a_result_is_kept_until_an_input_changes():
    plan = object()
    first = memoised("map", object, plan, {"Sites"}, 1000)
    assert memoised("map", object, plan, {"Sites"}, int("1000")) is first
    for changed in ((object(), {"Sites"}, 1000), (plan, set(), 1000), (plan, {"Sites"})):
        before = memoised("map", object, plan, {"Sites"}, 1000)
        assert memoised("map", object, *changed) is not before


def test_the_slot_unused_for_longest_is_dropped():
    results = [memoised(str(slot), object) for slot in range(SLOTS + 1)]
    assert memoised("1", object) is results[1]
    assert memoised("0", object) is not results[0]
