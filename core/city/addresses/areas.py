"""Whether a house lies in a postcode or a town. Many houses state neither, so their neighbours speak for them."""

from collections.abc import Callable, Sequence
from enum import IntEnum

import numpy as np
from scipy.spatial import KDTree

from core.model.metric import Floats

REACH_METRES = 2000
"""A house further than this from any that states its area could lie in any."""
BORDER_METRES = 300


class Fit(IntEnum):
    NO = 0
    UNKNOWN = 1
    BORDER = 2
    """The house seems to lie in another area, but close to this one."""
    YES = 3


class Areas:
    """The postcodes or the towns of all houses, by key."""

    def __init__(self, texts: Sequence[str], stated: np.ndarray, metres: Floats, key: Callable[[str], str]) -> None:
        used, counts = np.unique(stated, return_counts=True)
        keys = {int(text): key(texts[text]) for text in used[np.argsort(counts, kind="stable")]}
        self.names = {name: texts[text] for text, name in keys.items()} | {"": ""}
        """By key, its most frequent spelling."""
        lookup = np.full(len(texts), "", dtype=object)
        lookup[list(keys)] = list(keys.values())
        self.stated: np.ndarray = lookup[stated]
        self._metres, self._known = metres, np.flatnonzero(self.stated != "")
        self._tree = KDTree(metres[self._known])

    def of(self, houses: np.ndarray) -> list[str]:
        """Each house's own, or else that of the nearest that has one, or else blank."""
        found = self.stated[houses]
        if len(blank := np.flatnonzero(found == "")):
            away, nearest = self._tree.query(self._metres[houses[blank]], distance_upper_bound=REACH_METRES)
            found[blank[np.isfinite(away)]] = self.stated[self._known[nearest[np.isfinite(away)]]]
        return found.tolist()

    def fit(self, wanted: str, house: int, own: str) -> Fit:
        """`own` is what `of` gives for the house."""
        if wanted == own:
            return Fit.YES
        if not own:
            return Fit.UNKNOWN
        point = self._metres[house]
        near = self._tree.query_ball_point(point, self._tree.query(point)[0] + BORDER_METRES)
        return Fit.BORDER if wanted in self.stated[self._known[near]] else Fit.NO
