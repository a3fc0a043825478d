import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from core.city.addresses.geocoder import Geocoder
from core.city.addresses.house_numbers import HouseNumbers
from tests.city.addresses.houses import position, streets_with_houses


@pytest.fixture(scope="module")
def find():
    return Geocoder(streets_with_houses().house_numbers).find


@pytest.mark.parametrize(
    ("typed", "label", "y"),
    [
        ("Mühlenstraße 7", "7", 0),
        ("MUEHLENSTRASSE 7, 01234 GRIDTON", "7", 0),
        ("mühlen str.7 1234 gridton", "7", 0),
        ("Mu\u0308hlenstr Nr. 07\nD-01234 Gridton-Nord\nGermany", "7", 0),
        ("01234 Gridton Mühlenstr. 7", "7", 0),
        ("01234 Mühlenstr. 7", "7", 0),
        ("Gridtn, Mühlenstraße, 7", "7", 0),
        ("7 Mühlenstraße Gridton", "7", 0),
        ("Huber GmbH, Halle 3, Mühlenstr. 7 (2. OG), 01234", "7", 0),
        ("Mühlenstr. 3, 01234 Gridton", "3", 0),
        ("Mühlenstr. 11 A", "11a", 0),
        ("Mühlenstr. 11 c/o Huber, Gridton", "11", 0),
        ("Mühlenstr. 11 c/o Huber", "11", 0),
        ("c/o Frau Huber, Mühlenstr. 11", "11", 0),
        ("Mühlenstr. 11 z.Hd. Herrn Huber 01234 Gridton", "11", 0),
        ("Huber GmbH & Co. KG Mühlenstr. 7", "7", 0),
        ("Fa. Huber, Mühlenstr. 7", "7", 0),
        ("3. Etage Mühlenstr. 7", "7", 0),
        ("Mühlenstr. 3. Stock Nr. 7, Gridton", "7", 0),
        ("Mühlenstr. 5. OG, 7", "7", 0),
        ("Mühlenstr. 7, Zimmer 1012, Tel. 0241 123456", "7", 0),
        ("Mühlenstr., Nr. 7", "7", 0),
        ("Nr. 7, Mühlenstr.", "7", 0),
        ("Mühlenstr. 12 – 16", "12-16", 0),
        ("Mühlenstr. 14", "12-16", 0),
        ("Mühlenstr. 20", "18,20", 0),
        ("Mühlenstr. 22b", "22a-c", 0),
        ("Mühlenstr. 7-9", "7", 0),
        ("Mühlenstr. 9/2/1", "9", 0),
        ("Str. des 17. Juni 9", "9", 2),
        ("Sankt Anna Pl. 9", "9", 3),
        ("Hauptstr. 1, Gridton", "1", 4),
        ("Hauptstr. 1, Ueberdorf", "1", 40),
        ("Hauptstr. 1 01299", "1", 40),
    ],
)
def test_an_address_is_found_however_it_is_typed(find, typed, label, y):
    match = find(typed).match
    assert (match.lat, match.lon) == pytest.approx(position(label, y), abs=1e-6) and not match.remarks


def test_an_abbreviation_is_not_taken_for_a_slip_in_another_street():
    names = ("Annastraße", "Annasteinweg")
    rows = [(6 + at / 100, 50, {"addr:street": name, "addr:housenumber": "1"}) for at, name in enumerate(names)]
    assert str(Geocoder(HouseNumbers.from_tags(rows)).find("Annastw. 1").match) == "Annasteinweg 1"


def test_a_hamlet_stands_in_for_a_street(find):
    assert find("Einoed 4").match.address == "Einöd 4, Gridton"


@pytest.mark.parametrize(
    "street", ["Mühlnstr.", "Mhlenstraße", "Muhlenstraße", "Mühlenstrsse", "Mühelnstr", "Mühlensr."]
)
def test_a_slip_is_corrected_and_marked(find, street):
    assert str(find(f"{street} 7").match) == "Mühlenstraße 7, 01234 Gridton (spelling corrected)"


@pytest.mark.parametrize(
    ("number", "like", "how"), [("5", "5", "between 3 and 7"), ("9b", "9", "at 9"), ("24", "22", "beside 22")]
)
def test_a_missing_number_is_placed_by_its_neighbours_and_marked(find, number, like, how):
    match = find(f"Mühlenstr. {number}").match
    assert (match.lat, match.lon) == pytest.approx(position(like, 0), abs=1e-6)
    assert match.remarks == (f"interpolated {how}",)


def test_an_unknown_village_with_a_known_postcode_is_marked(find):
    assert find("Mühlenstr. 7, 01234 Kleindorf").match.remarks == ("postcode or town not confirmed",)


@pytest.mark.parametrize(
    ("typed", "problem", "candidates"),
    [
        ("Hauptstr. 1", "more than one place", ["Hauptstraße 1, 01234", "Hauptstraße 1, 01299"]),
        ("Hauptstr. 9", "more than one place", ["Hauptstraße 9, 01234", "Hauptstraße 5, 01299"]),
        ("Bargstr. 1", "more than one place", ["Bergstraße 1", "Burgstraße 1"]),
        ("9 High St", "more than one place", ["High Street 9, Gridton (at 53.50", "High Street 9, Gridton (at 53.50"]),
        ("Bergstr. 5", "nearly the same name", ["Bergstraße 5", "Burgstraße 5"]),
        ("Bachstr. 1", "no numbers are mapped", []),
        ("Bochstr. 1", "could be in Bachstraße", ["Buchstraße 1"]),
        ("Mühlenstr. 7, 01299", "postcode or town", ["Mühlenstraße 7"]),
        ("Mühlenstr. 3, 80331", "postcode or town", ["Mühlenstraße 3"]),
        ("Mühlenstr. 7, Überdorf", "postcode or town", ["Mühlenstraße 7"]),
        ("Mühlenstr. 7, Neu-Gridton", "postcode or town", ["Mühlenstraße 7"]),
        ("Mühlenstr. 99", "not mapped", ["Mühlenstraße 22a-c"]),
        ("20 High Street", "not mapped", ["High Street 9", "High Street 40"]),
        ("Mühlenstr., 01234 Gridton", "no house number", ["Mühlenstraße 1"]),
        ("Alte Mühlenstr. 7", "no known street", ["Mühlenstraße 7"]),
        ("Nirgendweg 7, Hof 2, 01234 Gridton", "more than one part", ["Hof 2"]),
        ("7 Mühlenstr., Hof 2, Gridton", "more than one part", ["Mühlenstraße 7", "Hof 2"]),
        ("Mühlenstr., Hof 2, Gridton", "more than one part", ["Mühlenstraße 1", "Hof 2"]),
        ("Mühlenstr. 2. OG", "no house number", ["Mühlenstraße 1"]),
        ("Gridtons Hof 2", "no known street", []),
        ("Mühlenstr. 7 c/o Huber Fernstadt", "postcode or town", ["Mühlenstraße 7"]),
        ("c/o Huber Alte Mühlenstr. 7", "no known street", ["Mühlenstraße 7"]),
        ("Huber GmbH", "no known street", []),
        ("Postfach 12", "no known street", []),
    ],
)
def test_an_address_in_doubt_is_never_guessed(find, typed, problem, candidates):
    answer = find(typed)
    assert answer.match is None and problem in answer.problem
    assert len(answer.candidates) == len(candidates)
    assert all(match.address.startswith(start) for match, start in zip(answer.candidates, candidates, strict=True))


@settings(max_examples=200)
@given(
    st.lists(
        st.sampled_from(["Hauptstr.", "Hof", "Gridton", "01234", *"0179a-/,;  ½²(\n"])
        | st.text("äßİ٣.#&x1", max_size=3)
    )
)
def test_any_text_gets_a_match_or_a_reason(find, pieces):
    answer = find("".join(pieces))
    assert bool(answer.match) != bool(answer.problem)


@pytest.mark.parametrize(
    "damage",
    [{}, {"street": np.array([0])}, {"texts": np.frombuffer(b'[""]', np.uint8)}, {"points": np.zeros(3, int)}],
)
def test_the_arrays_are_read_back_unless_they_are_damaged(damage):
    houses = streets_with_houses().house_numbers
    if damage:
        with pytest.raises(ValueError, match="do not fit"):
            HouseNumbers.from_arrays(houses.to_arrays() | damage)
    else:
        again = HouseNumbers.from_arrays(houses.to_arrays())
        assert again.texts == houses.texts and (again.points == houses.points).all()
