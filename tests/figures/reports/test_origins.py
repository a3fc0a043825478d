import pytest

from core.city.build import build_problem
from core.figures.reports.origins import marked_assumptions
from core.io.examples import EXAMPLES
from core.io.scenario.scenario_file import read_upload
from core.io.scenario.scenario_out import scenario_files
from core.model.places import Customer
from core.model.scenario import Scenario
from core.studies.appraisal.definition import AppraisalRequest
from core.studies.appraisal.inputs import uncertain_inputs
from core.studies.appraisal.offer import completed, offer_notes
from core.studies.appraisal.restating import stated_at


def marked(scenario):
    scenario = completed(scenario)
    day = AppraisalRequest(scenario).scenario_on()
    return {each.key: each for each in marked_assumptions(build_problem(day), scenario, uncertain_inputs(day))}


@pytest.mark.parametrize("name", ["parcel-day", "zero-emission", "month"])
def test_nothing_of_an_example_is_own_data(name):
    found = marked(next(example for example in EXAMPLES if example.name == name).scenario)
    assert {key: each.value for key, each in found.items() if each.origin not in ("assumed", "sourced")} == {}
    assert "UPS Hamburg" in found["sites.mobile_capacity"].source
    assert "DPD Nuremberg" in found["vehicles.trike.capacity"].source
    assert found["sites.mobile_cost_factor"].range_text == "0.7× to 1.3×"


def test_own_fitted_and_offered_figures_are_told_apart():
    van = {"name": "ours", "role": "truck", "capacity": 90, "cost_per_hour": 31, "speed_kmh": 17.5}
    orders = [Customer(f"C{at}", 48.14, 11.5 + at / 100, service_minutes=at, day=str(at % 2)) for at in range(1, 6)]
    changes = {"vehicles": [van | {"shift": ("07:15", "18:00")}], "customers.rows": orders, "demand_unit": "parcels"}
    found = marked(Scenario().with_changes(changes | {"calibration.values": {"vehicles.ours.speed_kmh": 17.5}}))
    own = {key for key, each in found.items() if each.origin == "own data"}
    assert own == {"customers.rows", *(f"vehicles.ours.{key}" for key in ("capacity", "cost_per_hour", "shift"))}
    assert found["vehicles.ours.speed_kmh"].origin == "fitted"
    assert found["vehicles.ours.cost_per_km"].source.startswith("Ulusoy Dereli")
    assert found["vehicles.trike.cost_per_hour"].range_text == "−15% to +15%"


def test_what_was_offered_outlives_a_slider_and_a_file_until_the_user_changes_it():
    van = {"name": "ours", "role": "truck", "capacity": 90, "cost_per_hour": 31}
    whole = completed(Scenario().with_changes({"vehicles": [van], "demand_unit": "parcels", "customers.count": 20}))
    inputs, notes = uncertain_inputs(whole), list(offer_notes(whole))
    moved = stated_at(whole, {each.name: 0.37 * each.low + 0.63 * each.high for each in inputs}, inputs)
    opened = read_upload(scenario_files(moved))[0]
    assert len(notes) == 3 and list(offer_notes(completed(opened))) == notes

    def own(scenario):
        return {key for key, each in marked(scenario).items() if each.origin == "own data"}

    assert own(whole) == {"customers.count", "vehicles.ours.capacity", "vehicles.ours.cost_per_hour"}
    assert own(opened) == own(whole) - {"vehicles.ours.cost_per_hour"}
    assert own(whole.with_changes({"vehicles.trike.capacity": 23})) == own(whole) | {"vehicles.trike.capacity"}
    assert len(list(offer_notes(whole.with_changes({"vehicles": [van], "ranges": {}})))) == 1
