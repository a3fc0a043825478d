"""What a tonne of CO₂ avoided costs from one plan to another, where that is more than the search's noise."""

import math
from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

from core.studies.comparisons.changes import Change
from core.studies.front.pareto import Option
from core.studies.noise import ENOUGH, difference

StepVerdict = Literal["clear", "extra cost within noise", "within noise", "too few seeds", "no price favours it"]


class Step(NamedTuple):
    """Both plans serve the same customers."""

    before: Option
    after: Option
    supported: bool = True
    """Whether some CO₂ price makes `after` the best plan of the front. If none does, a search fell short there."""

    def change(self, figure: str) -> Change:
        return Change.between(getattr(self.before.solve, figure), getattr(self.after.solve, figure))

    def stands_out(self, figure: str) -> bool:
        """The two plans are the luckiest of many, so the means of their seeds must show the difference too."""
        means = difference(self.before.stat(figure), self.after.stat(figure))
        plans = means._replace(mean=self.change(figure).absolute)
        return plans.verdict == means.verdict and means.verdict in ("higher", "lower")

    @property
    def verdict(self) -> StepVerdict:
        if self._seeds < ENOUGH:
            return "too few seeds"
        if not self.supported:
            return "no price favours it"
        if not self.stands_out("co2_kg"):
            return "within noise"
        return "clear" if self.stands_out("cost") else "extra cost within noise"

    @property
    def cuts_co2(self) -> bool:
        return self.verdict in ("clear", "extra cost within noise")

    @property
    def price(self) -> float | None:
        """€ a tonne; None unless the cleaner plan is the dearer, and both differences are clear."""
        extra, avoided = self.change("cost").absolute, -self.change("co2_kg").absolute
        return 1000 * extra / avoided if self.verdict == "clear" and extra * avoided > 0 else None

    @property
    def _seeds(self) -> int:
        return min(option.stat("cost").seeds for option in (self.before, self.after))


def steps(options: Sequence[Option]) -> Iterator[Step]:
    """One to each plan but the first, from the last plan that clearly emitted less than those before it.

    Close neighbours on a front differ by noise alone, while the way past several of them may well be clear.
    """
    start = 0
    for index in range(1, len(options)):
        yield (step := Step(options[start], options[index], _supported(options, index)))
        if step.cuts_co2:
            start = index


def _supported(options: Sequence[Option], index: int) -> bool:
    """On the convex hull: no tonne on the way to it costs more than one on the way from it."""
    own = options[index].solve

    def slope(other: Option) -> float:
        return (own.cost - other.solve.cost) / (other.solve.co2_kg - own.co2_kg)

    arriving, leaving = max(map(slope, options[:index])), min(map(slope, options[index + 1 :]), default=math.inf)
    return arriving <= leaving or math.isclose(arriving, leaving)
