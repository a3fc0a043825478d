import re

import pytest

from core.figures.screen_words import in_screen_words
from core.model.scenario import Scenario
from core.studies.comparisons.keys import scenario_keys


@pytest.mark.parametrize(
    ("message", "shown"),
    [
        ("Raise vehicles.e-van 3.5t.max_hours to 8.75.", "Raise “e-van 3.5t: Longest day” to 8.75."),
        ('Set direct.mode to "any_truck".', "Set “Direct shipment” to “Any truck”."),
        ("Set bike.battery_swap to true", "Switch on “Bikes: Battery swap”"),
        ("customers: demand_min is above demand_max", "“Smallest order” is above “Largest order”"),
        ("sites.csv, column 'speed_kmh': \"both\" is no number", None),
        ('Set truck.shift to ["06:30", "22:05"]', "Set “Trucks: Shift” to 06:30–22:05"),
        ("which the direct mode supply_trucks does not allow", "which the direct mode “Supply trucks” does not allow"),
        ("sites.count.csv has no rows", None),
    ],
)
def test_keys_become_labels_and_the_users_text_stays(message, shown):
    assert in_screen_words(message) == (shown or message)


def test_no_key_of_any_scenario_is_left():
    fleet = {"vehicles": [{"name": "van", "role": "truck", "capacity": 1}], "depots": [{"id": "a", "lat": 1, "lon": 1}]}
    keys = [key for each in ({}, fleet) for key in scenario_keys(Scenario().with_changes(each)) if "." in key]
    assert [key for key in keys if not re.fullmatch("Raise “[^_]+”.", in_screen_words(f"Raise {key}."))] == []
