"""A solution in the making."""

import math
from dataclasses import dataclass

from core.model.routes import Route


@dataclass(frozen=True)
class Candidate:
    """Its routes may break limits and leave customers out, until a search has given it a `cost`."""

    routes: list[Route]
    required_stationary: tuple[int, ...] = ()
    """The sites chosen to make up a fixed number of stationary ones. They are paid for, used or not."""
    sites: frozenset[int] | None = None
    """While it races it may use no others."""
    minimal: bool = False
    """No cheaper fleet can carry the demand, so there is no point in trying to save a vehicle."""
    heat: float = 1.0
    """The share of the full starting temperature that it should be annealed from."""
    insert_strictly: bool = False
    """Customers left out are to be inserted without breaking a limit, as there may be no room for all."""
    unserved: int = 0
    cost: float = math.inf

    @property
    def rank(self) -> tuple[float, float]:
        """Serving more comes before cost."""
        return (self.unserved if self.cost < math.inf else math.inf), self.cost
