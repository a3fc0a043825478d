from statistics import fmean, stdev

import pytest

from core.city.build import build_problem
from core.city.days import on_day
from core.model.days import day_sizes
from core.model.errors import InputError
from core.model.places import Customer
from core.model.scenario import Scenario
from core.studies.design.definition import Design
from tests.studies.design.cases import tiny

ONE = Scenario().with_changes({"customers.count": 20, "sites.count": 2})


def customers(scenario, day):
    return build_problem(on_day(scenario, day)).customers


def test_the_first_generated_day_is_the_scenarios_own_and_the_others_are_new():
    several = ONE.with_changes({"customers.days": 3})
    assert customers(several, "1") == build_problem(ONE).customers
    next_seed = build_problem(ONE.with_changes({"customers.seed": 2})).customers
    assert len({next_seed, *(customers(several, day) for day in "123")}) == 4
    assert build_problem(on_day(several, "3")).sites == build_problem(ONE).sites


def test_the_spread_is_the_deviation_of_the_count_and_the_peak_a_further_day():
    changes = {"customers.days": 366, "customers.day_spread": 0.2, "customers.peak_factor": 1.8}
    sizes = day_sizes(Scenario().with_changes(changes).customers)
    assert (len(sizes), sizes.pop("peak")) == (367, 1800)
    assert (fmean(sizes.values()), stdev(sizes.values())) == (pytest.approx(1000, abs=30), pytest.approx(200, abs=20))
    # Links and stored designs rely on these.
    assert list(sizes.values())[:3] == [920, 1284, 1159]


def test_days_need_format_2():
    with pytest.raises(InputError, match=r"format 1 has no customers\.days"):
        Scenario.from_dict({"format": 1, "customers": {"days": 3}})


def test_with_no_day_named_the_median_one_is_planned_and_a_note_says_so():
    problem = build_problem(tiny(1))
    assert {customer.day for customer in problem.customers} == {"3"}
    assert "This is day 3" in problem.notes[0]
    with pytest.raises(InputError, match=r"no day '9'\. Choose one of 1, 2, 3"):
        build_problem(tiny(1, **{"customers.day": 9}))


def test_sites_generated_among_a_tables_customers_are_the_same_every_day():
    rows = [Customer(f"C{n}", 30.2 + n / 100, -97.7, day=str(n % 2)) for n in range(8)]
    away = ONE.with_changes({"customers.rows": rows, "main_depot.lat": 30.2, "main_depot.lon": -97.7})
    first, second = (build_problem(away.with_changes({"customers.day": day})) for day in "01")
    assert first.sites == second.sites == Design(away).problem_on("1").sites


def test_a_quarter_of_a_table_is_held_back_but_never_its_busiest_day():
    rows = [Customer(f"C{n}", 48.1, 11.5, day=str(day)) for day in range(1, 13) for n in range(day)]
    design = Design(ONE.with_changes({"customers.rows": rows}))
    assert (list(design.unseen), len(design.seen), design.seen[-1]) == (["2", "6", "10"], 9, "12")
    assert not Design(tiny(1, days=7)).unseen
    generated = Design(ONE.with_changes({"customers.days": 4}))
    assert (sorted(generated.seen), generated.unseen.keys() & generated.days.keys()) == (list("1234"), set())
