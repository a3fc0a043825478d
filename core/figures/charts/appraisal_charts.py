"""An appraisal's waterfall and its tornado chart, both in euros a year."""

import math
import textwrap

import plotly.graph_objects as go

from core.figures import style
from core.model.scenario import Scenario
from core.studies.appraisal.economics import steps
from core.studies.appraisal.options import BIKES, TITLES
from core.studies.appraisal.result import Findings
from core.studies.appraisal.wording import gap_text, yearly
from core.util.text import plotly_text

MOST_INPUTS = 6
TORNADO_KEY = (
    "Each bar moves one input over its range, with the others as stated. The dotted line has all as stated. "
    "Left of zero, bikes are cheaper than vans. The grey band is no clear difference."
)
_FLAT = 0.01
"""The share of a bar's length that is too little to see."""
_MARGIN = {"l": 8, "r": 8, "t": 4, "b": 8}


def waterfall(findings: Findings, scenario: Scenario, row_height: int = 44) -> go.Figure | None:
    """None if there are no two options that serve the same orders."""
    if not (chain := steps(findings)):
        return None
    days, costs = scenario.appraisal.days_per_year, {name: option.cost for name, option in findings.options.items()}

    def total(option: str) -> tuple[str, float, float, str, str]:
        return TITLES[option], 0.0, costs[option], style.TRUCK, yearly(costs[option], scenario)

    bars = [total(chain[0].before)]
    for label, before, after, change, is_finding in chain:
        colour = style.MUTED if not is_finding else style.BAD if change > 0 else style.GOOD
        text = gap_text(change, findings.margin(after, before), scenario)
        bars.append((label, min(costs[before], costs[after]), abs(change), colour, text))
    labels, bases, lengths, colours, texts = zip(*bars, total(chain[-1].after), strict=True)
    widest = days * max(base + length for base, length in zip(bases, lengths, strict=True))
    figure = go.Figure(
        go.Bar(
            y=[_wrapped(label) for label in labels],
            x=[days * length for length in lengths],
            base=[days * base for base in bases],
            orientation="h",
            marker_color=colours,
            hoverinfo="skip",
        )
    )
    for row, (base, text) in enumerate(zip(bases, texts, strict=True)):
        # A step's label stands in the room to its left, and a total's within its bar.
        looks = {"xanchor": "right"} if 0 < row < len(texts) - 1 else {"xanchor": "left", "font_color": "white"}
        figure.add_annotation(x=days * base, y=row, text=text, showarrow=False, borderpad=4, **looks)
    return style.styled(
        figure,
        height=50 + row_height * len(labels),
        margin=_MARGIN,
        xaxis={"title": "Cost a year", "range": [0, 1.02 * widest], **_euros(scenario)},
        yaxis={"autorange": "reversed", "ticksuffix": " ", "showgrid": False},
    )


def tornado(findings: Findings, scenario: Scenario, row_height: int = 44) -> go.Figure | None:
    """Of the inputs with the largest swings. None if none moves the difference."""
    if not (shown := [found for found in findings.sensitivities if found.swing > 0][:MOST_INPUTS]):
        return None
    days, figure, reach = scenario.appraisal.days_per_year, go.Figure(), [0.0]
    for row, found in enumerate(shown):
        each = found.input
        known = [(days * gap, value) for value, gap in found.gaps if gap is not None]
        least, most = min(known)[0], max(known)[0]
        at_least, at_most = (_value_at(known, gap, _FLAT * (most - least)) for gap in (least, most))
        reach += [least, most]
        for start, end, colour in ((least, min(most, 0), style.BIKE), (max(least, 0), most, style.TRUCK)):
            if start < end:
                figure.add_bar(y=[row], x=[end - start], base=[start], orientation="h", marker_color=colour, width=0.6)
        for x, value, anchor in ((least, at_least, "right"), (most, at_most, "left")):
            text = plotly_text(each.text(value).partition("/order")[0])
            figure.add_annotation(x=x, y=row, text=text, xanchor=anchor, showarrow=False)
    room = 0.45 * (max(reach) - min(reach))
    low, high = min(reach) - room, max(reach) + room
    band = min(days * findings.margin(BIKES), math.dist([low], [high]))
    figure.add_vrect(-band, band, fillcolor=style.MUTED, opacity=0.25, line_width=0, layer="above")
    figure.add_vline(0, line={"color": style.MUTED, "width": 1})
    if (bikes := findings.options[BIKES]).comparable and findings.vans.comparable:
        figure.add_vline(
            days * (bikes.cost - findings.vans.cost), line={"color": style.SITE, "width": 2, "dash": "dot"}
        )
    labels = [_wrapped(found.input.label[:1].upper() + found.input.label[1:]) for found in shown]
    return style.styled(
        figure.update_traces(hoverinfo="skip"),
        height=50 + row_height * max(len(shown), 2),
        margin=_MARGIN,
        barmode="overlay",
        showlegend=False,
        xaxis={"title": "Bikes minus vans, a year", "range": [low, high], **_euros(scenario)},
        yaxis={
            "autorange": "reversed",
            "tickvals": list(range(len(shown))),
            "ticktext": labels,
            "showgrid": False,
            "zeroline": False,
        },
    )


def _value_at(known: list[tuple[float, float]], gap: float, tolerance: float) -> float:
    """The value that gives this gap. Where the curve is flat up to an end of the range, it is that end."""
    ends = (pick(known, key=lambda point: point[1]) for pick in (min, max))
    return next(value for at, value in (*ends, *known) if abs(at - gap) <= tolerance)


def _euros(scenario: Scenario) -> dict[str, object]:
    return {
        "tickprefix": "€" * scenario.geographic,
        "tickformat": "~s",
        "nticks": 5,
        "title_font_size": 12,
        "title_standoff": 6,
    }


def _wrapped(label: str) -> str:
    return "<br>".join(map(plotly_text, textwrap.wrap(label, 22)))
