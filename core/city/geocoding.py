"""Looking addresses up in the loaded streets."""

from functools import lru_cache

from core.city.addresses.geocoder import Geocoder
from core.city.addresses.house_numbers import HouseNumbers
from core.city.streets.street_data import current_streets, load_streets
from core.model.errors import InputError

_HOW = "on the Streets page or with `microhub streets build`"


def loaded_geocoder() -> Geocoder:
    """Raises InputError, with the remedy, if no house numbers are loaded."""
    streets = load_streets()
    if streets is None:
        raise InputError(f"Addresses are looked up in the city's streets, and none are loaded. Build them {_HOW}.")
    if streets.house_numbers is None:
        raise InputError(
            f"The streets of {streets.place} were built by an earlier version, without house numbers. "
            f"To look addresses up, build them again {_HOW}."
        )
    if not len(streets.house_numbers):
        raise InputError(
            f"The streets of {streets.place} came from a source without house numbers. To look addresses up, "
            f"build them from a download or a complete OpenStreetMap extract, {_HOW}."
        )
    return _geocoder(streets.house_numbers)


def knows_addresses() -> bool:
    streets = current_streets()
    return bool(streets and streets.house_numbers)


@lru_cache(maxsize=1)
def _geocoder(houses: HouseNumbers) -> Geocoder:
    return Geocoder(houses)
