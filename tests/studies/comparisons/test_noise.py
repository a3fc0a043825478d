from dataclasses import replace

import pytest

from core.figures.reports.compare_report import comparison_report
from core.figures.summary import optimality_note
from core.milp.bound.relaxation import Bound
from core.runs.run import Run
from core.runs.store import RunInfo
from core.studies.comparisons.comparison import Comparison
from core.studies.comparisons.pair import Repeat
from core.studies.comparisons.seeds import MAX_SEEDS, agreement_note, more_seeds, other_seeds, repeatable
from core.studies.comparisons.tables import tidy_rows
from core.studies.comparisons.wording import sentence
from tests.studies.runs import result_of, street_run

BASE = street_run("Base")
FAR = street_run("Far", site="S2")
NEAR = street_run("Near", site="S2", changes={"truck.fixed_cost": 56, "bike.fixed_cost": 281})
"""Another plan, whose dearer site the cheaper truck nearly makes up for."""


def others(run, *extra):
    own = Repeat.of(run)
    return tuple(Repeat(n, replace(own.kpis, cost=own.kpis.cost + e), own.unserved) for n, e in enumerate(extra, 2))


def test_a_small_difference_is_no_finding_until_something_is_known():
    comparison = Comparison((BASE, NEAR))
    assert 0 < comparison.change(1, "cost").percent < 3
    assert sentence(comparison, 1).startswith("“Near” cannot be told from “Base” in cost")
    assert "3% allowed" in sentence(comparison, 1) and "moves most" not in sentence(comparison, 1)
    assert replace(comparison, repeats=(others(BASE, 0), others(NEAR, 0))).verdict(1) == "inconclusive"
    assert Comparison((BASE, FAR)).verdict(1) == "higher"


@pytest.mark.parametrize(("above", "verdict"), [(1, "higher"), (-1, "inconclusive")])
def test_the_dearer_runs_bound_caps_the_noise(above, verdict):
    assert Comparison((BASE, NEAR), bounds={1: BASE.result.cost + above}).verdict(1) == verdict
    assert Comparison((BASE, NEAR), bounds={0: BASE.result.cost}).verdict(1) == "inconclusive"


def test_noise_that_is_known_counts_beyond_the_allowance():
    slow = street_run("Slow", changes={"truck.speed_kmh": 24})
    assert "favours the harder scenario" in sentence(Comparison((FAR, slow)), 1)
    assert Comparison((BASE, FAR), repeats=(others(BASE, 600), ())).verdict(1) == "inconclusive"


def test_one_search_each_cannot_tell_a_change_in_co2():
    dirty = street_run("Dirty", site="S2", changes={"truck.co2_kg_per_km": 2})
    comparison = Comparison((BASE, dirty))
    assert comparison.verdict(1, "co2_kg") == "inconclusive"
    assert "more CO₂. The noise in CO₂ has not been measured; check with more seeds" in sentence(comparison, 1)
    checked = replace(comparison, repeats=(others(BASE, 1, 2), others(dirty, 0, 1)))
    assert "“Base” and emits" in sentence(checked, 1) and "more seeds" not in sentence(checked, 1)


def test_the_same_routes_at_other_prices_have_no_noise():
    assert Comparison((BASE, street_run(changes={"bike.fixed_cost": 279}))).verdict(1) == "lower"


def test_the_measured_spread_replaces_the_allowance_both_ways():
    steady = Comparison((BASE, NEAR), repeats=(others(BASE, 1, 2), others(NEAR, 0, 1)))
    assert "more than “Base”" in sentence(steady, 1)
    shaky = Comparison((BASE, FAR), repeats=(others(BASE, 0, 600), others(FAR, 0, 0)))
    assert "the seeds alone by up to €600" in sentence(shaky, 1)
    base, far = (row for row in tidy_rows(shaky) if row["kpi"] == "cost")
    assert (base["mean"], base["seeds"]) == (pytest.approx(BASE.result.cost + 200), 3)
    assert far["verdict"] == "inconclusive"
    assert "Spread of cost" in comparison_report(shaky)


def test_seeds_that_serve_other_customers_settle_nothing():
    fewer = tuple(repeat._replace(unserved=frozenset({"001"})) for repeat in others(FAR, 0, 0))
    assert "depends on the seed" in sentence(Comparison((BASE, FAR), repeats=(others(BASE, 0, 0), fewer)), 1)
    assert "cannot be compared" in agreement_note(FAR, fewer)


def test_more_seeds_fill_the_gaps_and_nest():
    strict = street_run("Off", changes={"direct.mode": "off"})
    members = more_seeds([BASE, strict], [{1, 3}, {1}])
    assert [(m.scenario.name, m.options.seed, m.after) for m in members] == [
        ("Base, seed 2", 2, (1,)),
        ("Off, seed 2", 2, ()),
        ("Off, seed 3", 3, ()),
    ]
    assert more_seeds([BASE], [range(MAX_SEEDS)]) == []
    assert repeatable(BASE) and not repeatable(street_run(stopped=True)) and not repeatable(street_run(iterations=0))


def test_a_warm_start_is_a_further_seed_only_if_it_stays_within_that_seed():
    def solved(like, seed, start=None, direct=0):
        result = result_of(like.problem, direct=direct)
        return Run.of(like.problem, replace(like.options, seed=seed), result, warm_start=start and start.result.plan)

    continued = solved(BASE, 2, BASE, direct=1)
    again = solved(BASE, 3, continued, direct=1)
    strict = solved(street_run(changes={"direct.mode": "off"}), 4, direct=2)
    nested, uploaded = solved(BASE, 4, strict, direct=3), solved(BASE, 5, FAR, direct=4)
    saved = [RunInfo.of(run) for run in (BASE, continued, again, strict, nested, uploaded)]
    for run in (BASE, continued, again):
        assert [info.id for info in other_seeds(run, saved)] == [nested.id]
    assert [info.id for info in other_seeds(nested, saved)] == [BASE.id]
    further = solved(BASE, 3, continued, direct=5)
    without_the_middle = [RunInfo.of(run) for run in (BASE, further, strict, nested)]
    assert [info.id for info in other_seeds(further, without_the_middle)] == [nested.id]


def test_agreement_is_told_and_a_loose_bound_gives_no_percentage():
    assert agreement_note(BASE, others(BASE, -30, 10)).endswith("This plan costs €30 more than the cheapest.")
    assert "all cost" in agreement_note(BASE, others(BASE, 0))
    assert "%" not in optimality_note(Bound(900, 0), 1000, 0, True)
    assert "%" in optimality_note(Bound(910, 0), 1000, 0, True)
