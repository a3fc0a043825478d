"""Truck patterns: which sizes of site one truck supplies, and what each further bike then adds."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np

from core.milp.program import Program, Variable, total, weighted

Pattern = tuple[float, ...]
"""The capacities of one truck's sites, largest first."""
MAX_PATTERNS = 300
MAX_PATTERN_SITES = 100
CLASS_COUNTS = (12, 8, 6, 4)


@dataclass(frozen=True)
class Loads:
    """What one vehicle delivers in a day."""

    bike: float
    truck: float
    direct: float
    max_sites: int

    def delivered(self, at_sites: float) -> tuple[float, float]:
        """A truck's deliveries in all and through sites, if its sites' bikes can take `at_sites`."""
        return min(self.truck, at_sites + self.direct), min(self.truck, at_sites)


def find_patterns(
    capacities: Mapping[int, float], loads: Loads, *, round_up: bool
) -> tuple[dict[int, float], list[Pattern]] | None:
    """Each site's size class and all useful patterns, in the finest classes that keep them few; else None."""
    for count in CLASS_COUNTS:
        sizes = _size_classes(capacities, count, round_up)
        stock = sorted(Counter(sizes.values()).items(), reverse=True)
        patterns = list(islice(_extend((), stock, loads), MAX_PATTERNS + 1))
        if len(patterns) <= MAX_PATTERNS and all(len(pattern) < MAX_PATTERN_SITES for pattern in patterns):
            return sizes, patterns
    return None


def _size_classes(capacities: Mapping[int, float], count: int, round_up: bool) -> dict[int, float]:
    levels = np.unique(list(capacities.values()))
    if len(levels) > count:
        bands = np.array_split(levels, count)
        rounded = {level: float(band[-1 if round_up else 0]) for band in bands for level in band.tolist()}
        return {node: rounded[capacity] for node, capacity in capacities.items()}
    return dict(capacities)


def _extend(pattern: Pattern, stock: Sequence[tuple[float, int]], loads: Loads) -> Iterator[Pattern]:
    """Once full bikes alone can empty the truck, a further site adds nothing."""
    in_full_bikes = sum(size // loads.bike for size in pattern) * loads.bike
    if len(pattern) >= min(loads.max_sites, MAX_PATTERN_SITES) or in_full_bikes >= loads.truck:
        return
    for index, (size, left) in enumerate(stock):
        if left:
            yield (longer := (*pattern, size))
            yield from _extend(longer, [(size, left - 1), *stock[index + 1 :]], loads)


def _further_bikes(pattern: Pattern, loads: Loads) -> Counter[tuple[float, float]]:
    """How many bikes beyond each site's first add how much, in all and through sites. Full bikes come first."""
    at_sites = sum(min(size, loads.bike) for size in pattern)
    roomy = [size for size in pattern if size > loads.bike]
    runs = [(loads.bike, sum(int(size // loads.bike) - 1 for size in roomy))]
    runs += [(rest, 1) for rest in sorted((size % loads.bike for size in roomy), reverse=True) if rest]
    gains: Counter[tuple[float, float]] = Counter()
    for load, left in runs:
        while left and at_sites < loads.truck:
            # Bikes add the same until the direct load is squeezed or the truck is empty: take those at once.
            limit = loads.truck - loads.direct if at_sites < loads.truck - loads.direct else loads.truck
            alike = max(1, min(left, math.floor((limit - at_sites) / load)))
            before, after = loads.delivered(at_sites), loads.delivered(at_sites + load)
            gains[round(after[0] - before[0], 9), round(after[1] - before[1], 9)] += alike
            at_sites, left = at_sites + alike * load, left - alike
    return gains


class PatternFleet:
    """Counts of supply trucks by pattern and of bikes by what they add, tied to the sites in use.

    A bound allows `spare_sites`, since a real truck may call at sites that its pattern leaves out as useless.
    """

    def __init__(
        self,
        program: Program,
        used: Mapping[int, Variable],
        sizes: Mapping[int, float],
        patterns: Sequence[Pattern],
        loads: Loads,
        *,
        spare_sites: bool = False,
    ) -> None:
        self.by_pattern = {pattern: program.integer(len(used) // len(pattern)) for pattern in patterns}
        for size in sorted(set(sizes.values())):
            wanted = weighted((trucks, p.count(size)) for p, trucks in self.by_pattern.items() if size in p)
            chosen = total(variable for node, variable in used.items() if sizes[node] == size)
            program.require(wanted <= chosen if spare_sites else wanted == chosen)

        openings = defaultdict(list)
        adds = []
        for pattern, trucks in self.by_pattern.items():
            adds.append((trucks, len(pattern), *loads.delivered(sum(min(size, loads.bike) for size in pattern))))
            for gain, count in _further_bikes(pattern, loads).items():
                openings[gain].append((trucks, count))
        for gain, places in openings.items():
            bikes = program.integer()
            program.require(bikes <= weighted(places))
            adds.append((bikes, 1, *gain))
        self.trucks = total(self.by_pattern.values())
        self.bikes, self.delivered, self.through_sites = (weighted((row[0], row[i]) for row in adds) for i in (1, 2, 3))


class PooledFleet:
    """The same counts as if a site's load could be split among trucks: a relaxation that needs no patterns."""

    def __init__(
        self, program: Program, used: Mapping[int, Variable], sizes: Mapping[int, float], loads: Loads
    ) -> None:
        self.trucks, self.delivered, self.through_sites = program.integer(), program.real(), program.real()
        places = defaultdict(list)
        for node, size in sizes.items():
            places[loads.bike].append((used[node], size // loads.bike))
            places[size % loads.bike].append((used[node], 1))
        by_load = {load: program.real() for load in places if load}
        self.bikes, sites = program.integer(), total(used.values())
        program.require(*(bikes <= weighted(places[load]) for load, bikes in by_load.items()))
        program.require(
            self.bikes >= total(by_load.values()),
            self.bikes >= sites,
            self.through_sites <= weighted((bikes, load) for load, bikes in by_load.items()),
            self.through_sites <= self.delivered,
            self.delivered <= self.through_sites + loads.direct * self.trucks,
            self.delivered <= loads.truck * self.trucks,
            self.delivered <= weighted((used[node], loads.delivered(size)[0]) for node, size in sizes.items()),
            self.trucks <= sites,
            loads.max_sites * self.trucks >= sites,
        )
