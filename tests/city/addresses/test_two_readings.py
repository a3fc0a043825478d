"""Numbers that can be read in two ways, and other countries' forms."""

import pytest

from core.city.addresses.geocoder import Geocoder
from core.city.addresses.house_numbers import HouseNumbers
from core.city.addresses.matches import UNCONFIRMED
from core.city.streets.building.ways import MapData


def find(address, *labels, street="Mill Road", tagged=False):
    """Houses stand 20 m apart, in the order of their labels."""
    rows = [(11.5 + at * 0.00027, 48.0, {"addr:street": street, "addr:housenumber": n}) for at, n in enumerate(labels)]
    for *_, tags in rows if tagged else ():
        tags["addr:streetnumber"] = tags["addr:housenumber"].partition("/")[2]
    answer = Geocoder(HouseNumbers.from_tags(rows)).find(address)
    found = [str(match).removeprefix(f"{street} ") for match in answer.candidates]
    return str(answer.match).removeprefix(f"{street} ") if answer.match else found


@pytest.mark.parametrize(
    ("address", "labels", "expected"),
    [
        ("Mill Road 7/40", ("7a", "40"), "7 (interpolated at 7a)"),
        ("Mill Road 7/40", ("7", "40"), "7"),
        ("Mill Road 7-40", ("5", "9", "40"), "7 (interpolated between 5 and 9)"),
        ("Mill Road 7/Top 40", ("7", "40"), "7"),
        ("Mill Road 15/17", ("13", "17"), ["17", "15 (interpolated between 13 and 17)"]),
        ("3/32 Mill Road", ("30", "32"), "32"),
        ("3-32 Mill Road", ("3", "32"), ["3", "32"]),
        ("Unit 3/32 Mill Road", ("3", "32"), "32"),
        ("Flat 3, 32 Mill Road, LS6 2AB", ("3", "32"), f"32 ({UNCONFIRMED})"),
        ("Block 3, 32 Mill Rd Suite 3", ("3", "32"), f"32 ({UNCONFIRMED})"),
        ("32 Mill Road, NSW 2000", ("3", "32"), f"32 ({UNCONFIRMED})"),
        ("Mill Road #32", ("3", "32"), "32"),
        ("Mill Road 12 bis", ("12", "12 bis"), "12 bis"),
        ("12 ter Mill Road", ("12", "12T"), "12T"),
        ("Mill Road 12 bis", ("10", "12"), "12 bis (interpolated at 12)"),
        ("Mill Road 12 bis 14", ("12", "12 bis", "14"), "12"),
    ],
)
def test_the_map_decides(address, labels, expected):
    assert find(address, *labels) == expected


def test_people_type_the_second_half_of_a_czech_number():
    labels = "36/2", "700/32", "704/36"
    assert [find(f"Mill Road {typed}", *labels, tagged=True) for typed in ("36", "700/32")] == ["704/36", "700/32"]
    assert find("Mill Road 36", *labels) == ["704/36", "36/2"]
    assert find("Mill Road 700", *labels, tagged=True) == "700 (interpolated at 700/32)"


@pytest.mark.parametrize(
    ("typed", "street"), [("5 Alder St NE", "Alder Street Northwest"), ("5 27th St", "26th Street")]
)
def test_a_point_of_the_compass_or_a_number_is_no_slip(typed, street):
    assert isinstance(find(typed, "5", street=street), list)


def test_a_download_gives_relations_and_lines_their_houses():
    data = MapData()
    ends = [(1, 11.5, "9"), (2, 11.504, "1")]
    data.add_elements([
        *({"type": "node", "id": n, "lon": x, "lat": 48, "tags": {"addr:housenumber": text}} for n, x, text in ends),
        {"type": "way", "id": 1, "nodes": [1, 2], "tags": {"addr:interpolation": "odd"}},
        {"type": "relation", "id": 1, "tags": {"type": "associatedStreet", "name": "Ring"},
         "members": [{"type": "node", "ref": n, "role": "house"} for n in (1, 2)]},
    ])  # fmt: skip
    found = [(round(lon, 4), tags["addr:street"], tags["addr:housenumber"]) for lon, _, tags in data.numbers_on_lines()]
    assert found == [(11.503, "Ring", "3"), (11.502, "Ring", "5"), (11.501, "Ring", "7")]
