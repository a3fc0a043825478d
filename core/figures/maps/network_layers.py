"""The map of a network: its sites by how often they are used, among the other candidates."""

from statistics import fmean

from core.figures import style
from core.figures.maps.map_spec import Item, Layer, MapSpec
from core.figures.maps.scenario_layers import SITE_SYMBOLS, compose, dot_size, site_items
from core.io.plan.polylines import position
from core.model.problem import Problem
from core.studies.design.result import Answers
from core.util.text import amount

_USE = (
    (0.9, "on 90% of days or more", 24, style.GOOD),
    (0.5, "on half the days or more", 18, style.SITE),
    (0.0, "on under half the days", 13, style.TRAVEL),
)


def network_map_spec(problem: Problem, answers: Answers) -> MapSpec:
    """`problem` is one of the days, and gives the customers."""
    dots = [Item(position(problem, node)) for node in range(problem.first_customer, problem.node_count)]
    layers = [Layer("Customer on the peak day", "", "circle", style.CUSTOMER, dot_size(len(dots)), dots, 0.4)]
    held = {(site.lat, site.lon) for site in answers.sites}
    others = [site for site in problem.sites if site.status != "closed" and (site.lat, site.lon) not in held]
    marks = [item._replace(nudge=0) for item in site_items(problem, others).values()]
    layers.append(Layer("Other candidate", "", "circle-open", style.MUTED, 10, marks))

    items, unit, placed = site_items(problem, answers.sites), problem.scenario.demand_unit, set[str]()
    for least, often, size, colour in _USE:
        for kind, symbol in SITE_SYMBOLS.items():
            marks = []
            for site in answers.sites:
                loads = answers.loads(site.id)
                if site.kind == kind and site.id not in placed and len(loads) >= least * len(answers.days):
                    use = f"In use on {len(loads)} of {len(answers.days)} days"
                    use += f"\nLoad: mean {fmean(loads):,.0f}, peak {amount(max(loads))} {unit}" if loads else ""
                    marks.append(items[site.id]._replace(tip=f"{items[site.id].tip}\n{use}"))
                    placed.add(site.id)
            layers.append(Layer(f"{kind.capitalize()}, used {often}", "", symbol, colour, size, marks, outlined=True))
    return compose(problem, layers)
