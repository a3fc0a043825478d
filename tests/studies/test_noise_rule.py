"""The rule for noise on simulated null cases, and crossings."""

import numpy as np
import pytest
from scipy import stats

from core.studies.crossings import crossings, nearest_crossing
from core.studies.design.questions import sample_interval
from core.studies.noise import Stat, difference, interval

CASES = 1500
NOISES = {
    "normal": lambda rng, shape: rng.normal(0, 10, shape),
    "skewed": lambda rng, shape: rng.exponential(10, shape),
    "one vehicle more": lambda rng, shape: 100.0 * rng.integers(0, 2, shape) + rng.normal(0, 0.1, shape),
    "one side steady": lambda rng, shape: rng.normal(0, 1, shape) * [[1], [10]],
}


def over_seeds(before, after):
    return difference(Stat.of(before), Stat.of(after))


def over_days(before, after):
    return interval(np.subtract(after, before).tolist())


def findings(rule, noise, count, effect=0):
    costs = 1000 + NOISES[noise](np.random.default_rng(1), (CASES, 2, count)) + [[0], [effect]]
    return sum(rule(*pair).verdict in ("higher", "lower") for pair in costs.tolist())


@pytest.mark.parametrize("count", [2, 3, 6])
@pytest.mark.parametrize("noise", NOISES)
def test_noise_is_a_finding_in_at_most_one_case_of_twenty(noise, count):
    assert findings(over_seeds, noise, count) <= 0.05 * CASES
    # Over days, normal noise gives exactly 5%, so the simulation's own error counts.
    assert findings(over_days, noise, count) <= stats.binom.ppf(0.999, CASES, 0.05)


@pytest.mark.parametrize("rule", [over_seeds, over_days])
def test_a_real_difference_is_found_from_three_values_on(rule):
    assert findings(rule, "normal", 3, effect=60) > 0.9 * CASES
    assert rule([100, 101], [200, 201]) == (100, None)
    assert [rule([8] * count, [8] * count).verdict for count in (1, 3)] == ["same", "same"]
    assert rule([9, 9, 9], [8, 8, 8]).verdict == "lower"


def test_a_shift_within_the_spread_is_no_finding_with_any_number_of_seeds():
    own = np.random.default_rng(1).normal(1000, 10, (2, 30))
    assert stats.ttest_ind(own[0], own[1] - 20).pvalue < 0.001
    assert over_seeds(own[0].tolist(), (own[1] - 20).tolist()).verdict == "inconclusive"


def test_intervals_are_students_and_the_busiest_day_stands_only_for_itself():
    values = [3.0, 9.0, 4.0, 7.0]
    mean, margin = interval(values)
    assert (mean - margin, mean + margin) == pytest.approx(stats.ttest_1samp(values, 0).confidence_interval())
    assert sample_interval([*values, 100.0], 20) == pytest.approx((0.95 * mean + 5, margin + (100 - mean) / 20))
    assert sample_interval([0.0, 0.0, 0.0, 100.0], 20).verdict == "inconclusive"


@pytest.mark.parametrize(
    ("gaps", "every", "nearest"),
    [
        ({4: 30, 0: 10, 2: -10}, [1, 2.5], 2.5),
        ({0: 10, 1: 0, 4: -10}, [1], 1),
        ({0: 0, 3: 1e-9, 4: -10}, [0, 3], 2),
        ({0: -1, 4: -59}, [], None),
        ({0: 10, 1: None, 4: -10}, [], None),
        ({}, [], None),
    ],
)
def test_the_crossing_nearest_the_stated_value(gaps, every, nearest):
    assert (crossings(gaps), nearest_crossing(gaps, 2)) == (every, nearest)
