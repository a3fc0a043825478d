"""A network's cost and CO₂ against its number of sites."""

import plotly.graph_objects as go

from core.figures import style
from core.figures.charts.compare_charts import Chart
from core.model.kpis import KPI_SPECS
from core.model.scenario import Scenario
from core.studies.design.result import Answers, Size
from core.studies.design.tables import size_label

SIZE_KEY = (
    "Whiskers are the 95% confidence interval of the difference from this network. "
    "A choice that serves fewer orders has no cost to compare, and is not drawn."
)


def size_charts(answers: Answers, scenario: Scenario) -> list[Chart]:
    return [
        Chart("Mean cost a day", _chart(answers, scenario, "cost", answers.mean_cost)),
        Chart("Mean CO₂ a day", _chart(answers, scenario, "co2_kg", answers.mean_co2_kg)),
    ]


def _chart(answers: Answers, scenario: Scenario, kpi: str, base: float) -> go.Figure:
    spec = KPI_SPECS[kpi]

    def marks(name: str, sizes: list[Size], colour: str, symbol: str, mode: str = "markers") -> go.Scatter:
        changes = [getattr(size.change, kpi) for size in sizes]
        values = [base + change.mean for change in changes]
        texts = (spec.format(value, units=scenario.geographic) for value in values)
        return go.Scatter(
            name=name,
            x=[size.sites for size in sizes],
            y=values,
            mode=mode,
            marker={"color": colour, "symbol": symbol, "size": 16 if symbol == "star" else 9},
            line={"color": colour, "width": 2},
            error_y={"array": [c.margin for c in changes], "color": colour, "thickness": 1.2, "width": 3}
            if symbol in ("circle", "square")
            else None,
            hovertext=[f"Sites: {size_label(size)}<br>{text}" for size, text in zip(sizes, texts, strict=True)],
            hoverinfo="text",
        )

    whole = [size for size in answers.sizes if size.change.unserved <= 0]
    traces = [
        marks("Sites in their order", [s for s in whole if not s.trucks_only], style.BIKE, "circle", "lines+markers"),
        marks("This network", [size for size in whole if size.sites == len(answers.sites)], style.SITE, "star"),
        marks("Trucks only", [size for size in whole if size.trucks_only], style.TRUCK, "square"),
    ]
    return style.styled(
        go.Figure([trace for trace in traces if trace.x]),
        showlegend=True,
        xaxis={"title": "Sites", "dtick": 1 + len(answers.order) // 12, "zeroline": False},
        yaxis={"title": spec.unit if scenario.geographic else None, "tickformat": ",~f"},
    )
