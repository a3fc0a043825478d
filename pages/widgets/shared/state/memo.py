"""What a tab has worked out lately, so that the next run of a page need not do it again."""

from collections.abc import Callable
from typing import TypeVar

import streamlit as st
from cachetools import LRUCache

T = TypeVar("T")
SLOTS = 8
_PLAIN = (str, int, list, set)


def memoised(slot: str, work: Callable[[], T], *inputs: object) -> T:
    """Each slot holds one result, for as long as its `inputs` are the same objects, or equal plain values.

    Streamlit's caches would hash a whole problem or plan at every run, and outlive the visitor's session.
    """
    memo = st.session_state.setdefault("memo", LRUCache(SLOTS))
    before, result = memo.get(slot, (None, None))
    if before is None or len(before) != len(inputs) or not all(map(_same, before, inputs)):
        result = work()
        memo[slot] = inputs, result
    return result


def _same(one: object, other: object) -> bool:
    return one is other or (isinstance(one, _PLAIN) and isinstance(other, _PLAIN) and one == other)
