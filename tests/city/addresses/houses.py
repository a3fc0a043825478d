"""Gridton with house numbers, and a second town that shares a street's name with it."""

from functools import cache

from core.city.streets.street_data import street_file
from tests.city.town import at, gridton

LABELS = ("1", "3", "7", "9", "11", "11a", "2", "4", "12-16", "18,20", "22a-c")


def house(town, place, street, number, postcode="", city=""):
    tags = {"addr:street": street, "addr:housenumber": number, "addr:postcode": postcode, "addr:city": city}
    town.node(place, **{key: text for key, text in tags.items() if text})


def along(label, y):
    """The grid place of a number: twenty numbers to a block, the even ones across the street."""
    value = int("".join(filter(str.isdigit, label[:2])))
    return round(value / 20 + 0.03 * (label == "11a"), 3), round(y + (0.05 if value % 2 else -0.05), 3)


def position(label, y):
    lon, lat = at(*along(label, y))
    return lat, lon


def town_with_houses():
    town = gridton().way((0, 5), (0, 6), name="Bachstraße")
    for y, street in enumerate(("Mühlenstraße", "Bergstraße", "Straße des 17. Juni", "St.-Anna-Platz", "Hauptstraße")):
        for label in LABELS:
            house(town, along(label, y), street, label, "01234" * (label != "3"), "Gridton" * (label != "3"))
    for label in ("1", "5"):
        house(town, along(label, 5), "Burgstraße", label, "01234", "Gridton")
        house(town, along(label, 40), "Hauptstraße", label, "01299", "Überdorf an der Au")
    house(town, (3.1, 3.1), "Buchstraße", "1")
    house(town, (3.1, 4.1), "Hof", "2")
    for place, number in (((4.1, 0.1), "2"), ((4.1, 3.1), "40"), ((2.1, 0.1), "9"), ((2.1, 3.1), "9")):
        house(town, place, "High Street", number)
    town.node((4.5, 4.5), **{"addr:place": "Einöd", "addr:housenumber": "4"})
    return town


@cache
def streets_with_houses():
    return town_with_houses().streets()


def load_houses():
    street_file().write_bytes(streets_with_houses().data)
