import hashlib
import json
from collections import Counter

import numpy as np
import pytest
import shapely
from shapely.geometry import shape

from core.city.build import tables
from core.city.districts.district_files import read_districts
from core.city.districts.outlines import munich_figures, schematic_districts
from core.city.geometry import flat_scale
from core.city.schematic import draw_schematic
from core.city.streets.street_data import current_districts
from core.model.errors import InputError
from core.model.scenario import Scenario
from tests.city.town import at


def generated(**changes):
    return tables(Scenario().with_changes({key.replace("__", "."): value for key, value in changes.items()}))


def points(rows):
    return np.array([(row.lon, row.lat) for row in rows])


def test_defaults():
    customers, sites = generated()
    assert [c.id for c in customers] == [f"C{n}" for n in range(1, 1001)]
    assert {c.demand for c in customers} == set(range(2, 11))
    assert {(c.earliest / 60, c.latest / 60) for c in customers} == {(h, h + 3) for h in range(9, 14)}
    assert len(sites) == 80
    assert [(s.id, s.location, s.kind, s.capacity) for s in sites[:2]] == [
        ("S1", "L1", "stationary", 865),
        ("M1", "L1", "mobile", 500),
    ]
    assert (points(sites[::2]) == points(sites[1::2])).all()
    assert all(600 <= s.cost <= 650 for s in sites[::2]) and {s.cost for s in sites[1::2]} == {156}


def test_a_seed_gives_the_same_day_in_every_release():
    """Shared links hold only the seed. If this fails, they would open on other customers."""
    customers, sites = generated()
    rows = [(c.lat, c.lon, c.demand, c.earliest) for c in customers] + [(s.lat, s.lon, s.cost) for s in sites]
    assert hashlib.sha256(json.dumps(rows).encode()).hexdigest()[:16] == "1f104de15046960c"


def test_customers_follow_the_population_and_lie_in_their_district():
    customers, _ = generated(customers__count=3000)
    districts = current_districts()
    assert [districts.names[i] for i in districts.locate(points(customers))] == [c.district for c in customers]
    counts, total = Counter(c.district for c in customers), sum(d.population for d in districts.members)
    assert all(abs(counts[d.name] - 3000 * d.population / total) < 1 for d in districts.members)


def test_only_their_own_settings_change_the_customers():
    customers, sites = generated()
    assert generated(bike__fixed_cost=1, sites__count=3, sites__seed=9, customers__demand_factor=2)[0] == customers
    assert generated(customers__seed=2)[0] != customers and generated(customers__seed=2)[1] == sites
    assert (points(generated(customers__demand_max=50, customers__window_hours=1)[0]) == points(customers)).all()
    assert not {(s.lat, s.lon) for s in sites} & {(c.lat, c.lon) for c in customers}


@pytest.mark.parametrize("count", [1, 2, 37])
def test_a_larger_count_keeps_the_earlier_rows(count):
    customers, sites = generated()
    assert generated(customers__count=count, sites__count=count) == (customers[:count], sites[: 2 * count])


def test_chosen_districts_in_any_order():
    customers, sites = generated(customers__districts=["Laim", "Moosach"], sites__districts=["Laim"])
    assert {c.district for c in customers} == {"Laim", "Moosach"}
    assert set(current_districts().locate(points(sites))) == {current_districts().names.index("Laim")}
    assert generated(customers__districts=["Moosach", "Laim", "Laim"])[0] == customers


@pytest.mark.parametrize(
    ("typed", "meant"), [("altstadt", "Altstadt-Lehel"), ("Schwanthalerhoehe", "Schwanthalerhöhe"), ("Lain", "Laim")]
)
def test_unknown_district_gets_a_suggestion(typed, meant):
    with pytest.raises(InputError, match=f"customers.districts: .*Did you mean '{meant}'"):
        generated(customers__districts=[typed])


def test_with_streets_customers_live_along_built_up_ones(streets):
    customers, _ = generated(customers__count=300)
    assert streets.truck.snap(points(customers)).access.max() <= 10
    assert points(customers)[:, 0].max() < at(6.5, 0)[0], "nobody lives in the woods"
    assert len(np.unique(points(customers), axis=0)) == 300
    westend = len(streets.addresses["Westend"]) / sum(map(len, streets.addresses.values()))
    assert Counter(c.district for c in customers)["Westend"] == round(300 * westend)
    assert len(generated(customers__count=5000)[0]) == 5000


def test_shipped_outlines_are_those_the_script_draws():
    shipped = schematic_districts()
    assert shipped.schematic and "Schematic" in shipped.credit
    for ours, drawn, row in zip(shipped.members, draw_schematic().members, munich_figures(), strict=True):
        assert ours.outline.hausdorff_distance(drawn.outline) < 2e-4
        km2 = ours.outline.area * flat_scale(48.14).prod() / 1e6
        assert km2 == pytest.approx(float(row["area_km2"]), rel=0.12)
    outlines = [shape(feature["geometry"]) for feature in shipped.to_geojson()["features"]]
    assert shapely.area(outlines).sum() == pytest.approx(shipped.area.area, rel=1e-3)


def test_schematic_munich_resembles_the_real_one(shared):
    real = read_districts(shared / "data/munich/muc_bezirke.geojson")
    assert real.names == schematic_districts().names and not real.schematic
    located = schematic_districts().locate(spots := points(generated(customers__count=10_000)[0]))
    assert np.mean(real.locate(spots) >= 0) > 0.94
    assert np.mean(real.locate(spots) == located) > 0.78
