import numpy as np
import pytest

from core.io.examples import EXAMPLES
from core.model.errors import InputError
from core.model.scenario import Scenario
from core.studies.appraisal.inputs import changes_at, draws, uncertain_inputs
from core.studies.appraisal.offer import completed, offer_notes

PARCELS = EXAMPLES[0].scenario
VANS = PARCELS.with_changes({"vehicles": [PARCELS.vehicles[1]], "sites.kinds": "none", "customers.count": 40})


def inputs_of(ranges, scenario=PARCELS):
    return uncertain_inputs(scenario.with_changes({"ranges": ranges}))


def test_a_range_moves_one_key_or_several_together():
    inputs = inputs_of(
        {
            "vehicles.van.speed_kmh": ["-10%", "+20%"],
            "vehicles.*.cost_per_hour": ["-15%", "+15%"],
            "vehicles.trike/two-wheeler.parking_minutes": [0.2, 0.6],
            "sites.handling_cost": [0.2, 0.2],
        }
    )
    assert [(each.label, each.text(each.low), each.text(each.high)) for each in inputs] == [
        ("van speed", "18 km/h", "24 km/h"),
        ("wage of all vehicles", "−15%", "+15%"),
        ("trike and two-wheeler parking", "0.2 min", "0.6 min"),
    ]
    changed = PARCELS.with_changes(changes_at(inputs, (None, 10, 0.3)))
    assert [vehicle.cost_per_hour for vehicle in changed.fleet] == pytest.approx([26.4] * 4)
    assert [vehicle.parking_minutes for vehicle in changed.fleet] == [2.5, 1.3, 0.3, 0.3]
    assert changed.get("vehicles.van.speed_kmh") == 20


@pytest.mark.parametrize(
    "ranges, words",
    [
        ({"vehicles.vann.parking_minutes": [0, 1]}, "no vehicle named 'vann'"),
        ({"vehicles.*.parkng_minutes": [0, 1]}, "parking_minutes"),
        ({"vehicles.van.count": [1, 3]}, "in a sweep"),
        ({"direct.mode": [1, 3]}, "in a sweep"),
        ({"vehicles.van.range_km": [50, 90]}, "no value to compare with"),
        ({"vehicles.van.speed_kmh": [-5, 20]}, "speed_kmh"),
        ({"vehicles.*.speed_kmh": ["-5%", "+5%"], "vehicles.van.speed_kmh": [9, 20]}, "Keep only one"),
        ({"vehicles.van.speed_kmh": [20, 9]}, "swap the two"),
        ({"vehicles.van.speed_kmh": ["-5%", 20]}, "two changes"),
    ],
)
def test_a_bad_range_is_named_with_its_remedy(ranges, words):
    with pytest.raises(InputError, match=words):
        inputs_of(ranges)


def test_draws_are_uniform_independent_and_seeded():
    inputs = inputs_of({"vehicles.van.parking_minutes": [1, 3], "sites.handling_cost": [0, 1]})
    values = np.array(draws(inputs, 400, 1))
    assert np.histogram(values[:, 0], 8, (1, 3))[0].tolist() == [50] * 8
    assert abs(np.corrcoef(values.T)[0, 1]) < 0.15
    assert draws(inputs, 5, 1) == draws(inputs, 5, 1) != draws(inputs, 5, 2)


@pytest.mark.parametrize("scenario", [Scenario(), VANS, *(example.scenario for example in EXAMPLES)])
def test_the_catalogues_ranges_hold_the_stated_values_and_are_added_once(scenario):
    whole = completed(scenario)
    inputs = uncertain_inputs(whole)
    assert len(inputs) > 5 and all(each.low <= each.stated <= each.high for each in inputs)
    assert completed(whole) == whole


def test_offered_bikes_get_the_vans_pay_and_a_size_in_its_unit():
    own = {"demand_unit": "stops", "vehicles.van.capacity": 120, "vehicles.van.cost_per_hour": 31}
    whole = completed(VANS.with_changes(own | {"ranges": {"vehicles.van.parking_minutes": [1, 2]}}))
    assert (whole.get("vehicles.trike.cost_per_hour"), whole.get("vehicles.trike.capacity")) == (31, 29)
    assert whole.sites.kinds == "both" and whole.sites.mobile_capacity == 88
    assert [key for key in whole.ranges if ".van." in key] == ["vehicles.van.parking_minutes"]
    assert "vehicles.trike.parking_minutes" in whole.ranges and len(list(offer_notes(whole))) == 2


def test_fitted_intervals_do_not_make_the_prices_certain():
    key = "vehicles.van.parking_minutes"
    whole = completed(PARCELS.with_changes({"ranges": {key: [1.2, 1.4]}, "calibration.values": {key: 1.3}}))
    assert whole.ranges[key] == (1.2, 1.4) and "vehicles.*.cost_per_hour" in whole.ranges


def test_an_appraisal_needs_a_van():
    with pytest.raises(InputError, match="no truck delivers"):
        completed(PARCELS.with_changes({"vehicles.van.delivers": False}))
