import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from core.model.clock import to_clock, to_minutes


@pytest.mark.parametrize(
    ("clock", "minutes"), [("8:30", 510), (" 08:30 ", 510), ("08:30:30", 510.5), ("25:00", 1500), ("open", math.inf)]
)
def test_reading(clock, minutes):
    assert to_minutes(clock) == minutes


@pytest.mark.parametrize("text", ["", "8.5", "510", "8:60", "8:5", "-1:00", "08:30:61"])
def test_what_is_no_clock_is_refused_with_an_example(text):
    with pytest.raises(ValueError, match="08:30"):
        to_minutes(text)


def test_rounding_carries_into_the_hour():
    assert (to_clock(539.6), to_clock(539.999, seconds=True), to_clock(math.inf)) == ("09:00", "09:00:00", "open")


@given(st.integers(0, 48 * 3600))
def test_seconds_survive_a_round_trip(seconds):
    assert to_minutes(to_clock(seconds / 60, seconds=True)) == pytest.approx(seconds / 60)
