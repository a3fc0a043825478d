"""Sites that share a `location` are alternatives, which makes sense only if they stand at one place."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from core.city.geometry import metres_between

APART_METRES = 500


def scattered(sites: Iterable[tuple[str, float, float]]) -> dict[str, list[list[int]]]:
    """From each site's location, lat and lon: the locations that lie at several places, with the sites at each."""
    places: dict[str, list[list[int]]] = defaultdict(list)
    listed = list(sites)
    points = np.array([(lon, lat) for _, lat, lon in listed]).reshape(-1, 2)
    for number, (location, _, _) in enumerate(listed):
        if location:
            groups = places[location]
            metres = metres_between(points[[number]], points[[group[0] for group in groups]])
            if groups and metres.min() <= APART_METRES:
                groups[int(metres.argmin())].append(number)
            else:
                groups.append([number])
    return {location: groups for location, groups in places.items() if len(groups) > 1}
