"""Findings with chosen figures, for tests of how they are worded and shown."""

from dataclasses import fields

from core.model.kpis import Kpis
from core.model.plan import Plan
from core.model.scenario import Scenario
from core.studies.appraisal.inputs import Input
from core.studies.appraisal.result import Findings, OptionResult, Sensitivity

SCENARIO = Scenario().with_changes({"appraisal.days_per_year": 100, "appraisal.one_off_cost": 30_000})
PARKING = Input("truck.parking_minutes", "truck parking", "min", {"truck.parking_minutes": 1.0}, 0.0, 4.0)


def option(name, cost, noise=20.0, unserved=0, co2_kg=100.0):
    by_bike = 100 * (name == "bikes")
    figures = dict.fromkeys((field.name for field in fields(Kpis)), 0) | {"cost": cost, "co2_kg": co2_kg}
    figures |= {"served": 200, "direct_stops": 200 - by_bike, "sites": int(name == "bikes"), "unserved": unserved}
    return OptionResult(name, Plan(), Kpis(**figures), not unserved, {}, {"van": 1}, 8, 8, 10, 60, noise, (cost,))


def findings(*options, gaps=None, break_even=None):
    """Vans cost 1,000. `gaps` are what bikes cost more at the low and the high end of parking."""
    moved = (Sensitivity(PARKING, ((0.0, gaps[0]), (4.0, gaps[1])), break_even, True),) if gaps else ()
    by_name = {each.name: each for each in (option("vans", 1000, 0.0), *options)}
    by_bike = tuple(map(str, range(100)))
    return Findings(by_name, (PARKING,), "in Laim", 100, by_bike, (), ((1.0,),), moved, complete=True)
