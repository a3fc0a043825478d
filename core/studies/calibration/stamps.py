"""Whether time stamps look like scans, or like figures that a planning system computed."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from core.studies.calibration.gaps import DrivenTour

LEAST_GAPS = 30
CHANCE_BREACHES = 10
"""If chance alone would put this many gaps below their planned service, it is telling that none is."""


class Stamps(NamedTuple):
    never_early: bool
    """No gap is shorter than its order's planned service."""
    computed: bool
    """The gaps also follow that service from order to order. With one service time for all, this cannot be seen."""
    shortest_gap: float


def judge_stamps(tours: Sequence[DrivenTour]) -> Stamps:
    pairs = [
        (after.row.served_at - before.row.served_at, after.row.service_minutes)
        for tour in tours
        for before, after in pairwise(tour.stops)
        if before.row.served_at is not None and after.row.served_at is not None and not after.at_depot
    ]
    if len(pairs) < LEAST_GAPS:
        return Stamps(False, False, 0.0)
    gaps, service = np.array(pairs).T
    rounding = 1.0 if np.allclose(gaps, gaps.round()) else 1 / 60
    never_early = bool(service.any() and (gaps + rounding + 1e-6 >= service).all())
    # The mean number of gaps below their service, were the services dealt out to the gaps at random.
    by_chance = np.searchsorted(np.sort(gaps) + rounding + 1e-6, service).mean()
    return Stamps(never_early, never_early and bool(by_chance >= CHANCE_BREACHES), float(gaps.min()))
