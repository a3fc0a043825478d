import datetime
import json
import math

import pytest

from core.model.errors import InputError
from core.model.places import Customer, Site
from core.model.scenario import TRUCKS_ONLY, Scenario, setting_fields


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"bike.capcity": 5}, "bike.capcity: unknown key. Did you mean bike.capacity?"),
        ({"trucks": {}}, "Did you mean truck?"),
        ({"bike.capacity": 0}, "bike.capacity: 0 does not fit; it should be greater than 0"),
        ({"bike.capacity": "lots"}, "bike.capacity: 'lots' does not fit"),
        ({"truck.fixed_cost": math.nan}, "truck.fixed_cost: nan does not fit"),
        ({"truck.speed_kmh": math.inf}, "truck.speed_kmh: inf does not fit"),
        ({"customers.count": 50_001}, "50000"),
        ({"direct.mode": "on"}, "'off', 'supply_trucks' or 'any_truck'"),
        ({"direct.truck_free_districts": "Laim"}, 'list, like ["a", "b"]'),
        ({"bike.shift": ["17:00", "09:00"]}, "give the earlier time first"),
        ({"sites.ready": 8.5}, "sites.ready: '8.5' is not a time of day"),
        ({"sites.ready": "06:00"}, "out of order"),
        ({"customers.demand_min": 11}, "swap them"),
        ({"sites.force_open": ["M1"], "sites.force_closed": ["M1"]}, "M1 is in both"),
        ({"main_depot.lat": 5_337_000}, "not on Earth"),
        ({"bike": 3}, "write it as [bike]"),
        ({"format": 4}, "reads formats 1 to 3"),
        ({"format": "1"}, "drop the quotes"),
        ({"timezone": "berlin"}, '"Europe/Berlin"'),
        ({"customers.where": {"depot": []}}, "a list of values"),
    ],
)
def test_a_bad_setting_is_named_with_its_remedy(changes, message):
    with pytest.raises(InputError) as caught:
        Scenario().with_changes(changes)
    assert message in str(caught.value)


def test_all_problems_are_reported_together():
    with pytest.raises(InputError) as caught:
        Scenario.from_dict({"bike": {"capacity": -1, "speed": 3}, "truck": {"fixed_cost": "x"}})
    assert {text.split(":")[0] for text in caught.value.problems} == {"bike.capacity", "bike.speed", "truck.fixed_cost"}


def test_changes_leave_the_original_alone():
    original = Scenario()
    assert original.with_changes({"bike.max_trips": 3}).get("bike.max_trips") == 3
    assert original.bike.max_trips == 1


def test_a_toml_time_is_a_clock():
    scenario = Scenario().with_changes({"bike.shift": [datetime.time(8, 30), "16:00"]})
    assert scenario.bike.shift_minutes == (510, 960)


def test_json_keeps_tables_and_open_ends():
    rows = {
        "customers.rows": [Customer("007", 48.1, 11.5, extras=(("name", "Jörg"),))],
        "sites.rows": [Site("1", 48, 11)],
    }
    scenario = Scenario().with_changes(rows)
    assert Scenario.from_dict(json.loads(scenario.to_json())) == scenario


def test_the_fingerprint_ignores_only_the_name():
    base = Scenario()
    assert base.with_changes({"name": "Other"}).fingerprint() == base.fingerprint()
    assert base.with_changes({"bike.cost_per_km": 0.48}).fingerprint() != base.fingerprint()


def test_trucks_only_drops_every_demand_for_sites():
    strict = Scenario().with_changes({"sites.stationary_count": 3, "direct.mode": "off"})
    baseline = strict.with_changes(TRUCKS_ONLY)
    assert (baseline.direct.mode, baseline.sites.kinds, baseline.sites.stationary_count) == ("any_truck", "none", None)


def test_every_setting_has_a_title_and_help():
    assert [key for key, info in setting_fields() if not (info.title and info.description)] == ["format"]
