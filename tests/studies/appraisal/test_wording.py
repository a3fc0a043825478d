from dataclasses import replace

import pytest

from core.figures.charts.appraisal_charts import waterfall
from core.model.scenario import Scenario
from core.studies.appraisal import rows, tables, wording
from core.studies.appraisal.inputs import uncertain_inputs
from core.studies.appraisal.restating import stated_at
from core.studies.today.limits import LIMITS_NOTE_START
from tests.studies.appraisal.made_up import SCENARIO, findings, option


def cell(table, row, column):
    header, lines = table
    return next(line for line in lines if line[0].startswith(row))[header.index(column)]


@pytest.mark.parametrize(
    ("bikes", "against", "payback", "tonne"),
    [
        (option("bikes", 900, co2_kg=50), "€10,000 less", "3.0 years", "Nothing"),
        (option("bikes", 1100, co2_kg=50), "€10,000 more", "Never", "€2,000"),
        (option("bikes", 985, co2_kg=50), "No clear difference", "No clear saving", "No clear cost"),
        (option("bikes", 995, noise=0.0), "No clear difference", "No clear saving", "–"),
        (option("bikes", 500, unserved=3, co2_kg=50), "Leaves 3 orders unserved", "–", "–"),
    ],
)
def test_only_a_clear_difference_between_equal_services_is_a_finding(bikes, against, payback, tonne):
    found = findings(bikes)
    assert cell(tables.cost_table(found, SCENARIO), "Bikes", "Against vans, a year") == against
    assert cell(tables.work_table(found, SCENARIO), "Bikes", "Payback") == payback
    assert cell(tables.city_table(found, SCENARIO), "Bikes", "A tonne avoided costs") == tonne
    assert wording.answer(found, SCENARIO)[0].startswith("Bikes in Laim are cheapest") == ("less" in against)
    assert bool(rows.option_rows(found, SCENARIO)[1]["is_finding"]) == ("€" in against)


def test_a_ban_is_priced_against_the_best_free_plan_that_serves_all():
    found = findings(option("bikes", 1100, co2_kg=50), option("e-vans", 1050), option("mix", 10, unserved=5))
    assert wording.city_sentences(found, SCENARIO) == [
        "A ban on all vans in Laim costs the operator €10,000 a year, or €1.00 for each order there.",
        "A ban on diesel vans alone costs the operator at most €5,000 a year, or €0.50 for each order there.",
        "Bikes break even at a subsidy of €1.00 for each order that they deliver, "
        "and a tonne of CO₂ that they avoid costs €2,000.",
    ]
    assert "cannot be priced" in wording.city_sentences(findings(option("bikes", 9, unserved=1)), SCENARIO)[0]
    assert "is not clear" in wording.city_sentences(findings(option("bikes", 1015)), SCENARIO)[-1]


@pytest.mark.parametrize(
    ("gaps", "even", "text"),
    [
        ((100, -100), 2.0, "Above 2 min, bikes win"),
        ((100, -10), 3.6, "At 3.6 min, bikes draw level, and below it they cost more"),
        ((10, 5), None, "None: no clear difference throughout"),
        ((100, 5), None, "None: vans win or draw level"),
        ((100, 50), None, "None: vans win throughout"),
    ],
)
def test_a_break_even_names_a_winner_only_beyond_the_noise(gaps, even, text):
    found = findings(option("bikes", 1050), gaps=gaps, break_even=even)
    assert cell(tables.sensitivity_table(found, SCENARIO), "Truck parking", "Break-even") == text
    assert ("and turns the answer" in wording.worth_measuring(found, SCENARIO)) == ("bikes win" in text)
    assert ("bikes win" in wording.answer(found, SCENARIO)[1]) == ("bikes win" in text)


def test_the_waterfall_gives_no_figure_for_a_step_within_the_noise():
    found = findings(option("today", 1215, 0.0), option("replanned", 1200), option("mix", 1000))
    labels = [note.text for note in waterfall(found, SCENARIO).layout.annotations]
    assert labels == ["€122,000", "No clear difference", "€20,000 less", "No clear difference", "€100,000"]


@pytest.mark.parametrize(
    ("stated", "drawn", "gaps", "text"),
    [
        (900, 900, (-200, 200), "€10,000 a year less than vans alone (in eight draws of ten, from €10,000 to"),
        (900, 950, (-200, 200), "an optimistic figure for them (truck parking is stated at 1 min, in a range from 0"),
        (900, 950, (200, -200), "an optimistic figure for them; with the inputs drawn from their ranges, eight draws"),
        (1100, 1050, (200, -200), "€10,000 a year more, though that is a pessimistic figure for them (truck parking"),
    ],
)
def test_a_stated_difference_outside_its_range_is_explained(stated, drawn, gaps, text):
    found = findings(replace(option("bikes", stated), draws=(drawn,)), gaps=gaps)
    assert text in wording.answer(found, SCENARIO)[0]


def test_a_step_that_raises_the_cost_is_not_called_better():
    found = findings(option("today", 800, 0.0), option("replanned", 900), option("mix", 1005))
    assert wording.gain_sentences(found, SCENARIO) == [
        "New routes raise the cost by €10,000 a year (12.5%).",
        "Routes for the scenario's own vans raise the cost by €10,000 a year (11.1%).",
        "Sites and bikes save nothing, since no site pays.",
    ]
    first = wording.gain_sentences(replace(found, notes=(LIMITS_NOTE_START,)), SCENARIO)[0]
    assert first.endswith("they have to keep limits that today's tours exceed.")
    assert "Better" not in " ".join(waterfall(found, SCENARIO).data[0].y)


def test_stating_other_values_keeps_the_ends_of_their_ranges():
    ranges = {"vehicles.*.fixed_cost": ["-20%", "+50%"], "truck.speed_kmh": ["-20%", "+20%"]}
    inputs = uncertain_inputs(scenario := Scenario().with_changes({"ranges": ranges}))
    moved = stated_at(scenario, {"vehicles.*.fixed_cost": 25, "truck.speed_kmh": 22}, inputs)
    assert (moved.truck.fixed_cost, moved.bike.fixed_cost, moved.truck.speed_kmh) == (600, 350, 22)
    for before, after in zip(inputs, uncertain_inputs(moved), strict=True):
        assert after.changes(after.low) == pytest.approx(before.changes(before.low))
        assert after.changes(after.high) == pytest.approx(before.changes(before.high))
