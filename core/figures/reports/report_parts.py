"""Building blocks of a one-file HTML report. Each returns `Markup`, and escapes whatever is not."""

from collections.abc import Iterable, Sequence

import plotly.graph_objects as go
from markupsafe import Markup
from plotly.offline import get_plotlyjs

from core.figures.maps.basemap import on_main_streets
from core.figures.maps.flat_map import flat_map
from core.figures.maps.legend import LEGEND_STYLE, legend
from core.figures.maps.map_spec import MapSpec
from core.figures.maps.plan_layers import plan_map_spec
from core.figures.reports.assumptions import ASSUMED, assumption_tables
from core.figures.style import PLOTLY_CONFIG
from core.model.evaluation import Evaluation
from core.model.problem import Problem

FONT = "system-ui, -apple-system, 'Segoe UI', sans-serif"
CREDIT = (
    "Made with microhub, after the method of Ulusoy Dereli, Hiermann and Schiffer, "
    "“Solving Large-Scale Two-Echelon Location Routing Problems in City Logistics”."
)
# The policy makes the browser itself guarantee that the file fetches nothing.
_PAGE = Markup("""<!doctype html>
<html lang="en"><head><meta charset="utf-8">
<meta http-equiv="Content-Security-Policy"
 content="default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data: blob:">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title}</title><style>{style}</style><script>{plotly}</script></head>
<body><header><h1>{title}</h1><p>{subtitle}</p></header>{body}<footer>{credit}</footer></body></html>
""")
_STYLE = """
body {max-width: 68rem; margin: 0 auto; padding: 2rem 1.25rem; color: #1c2430; background: white; line-height: 1.5}
header {border-bottom: 3px solid #0f766e; margin-bottom: 1.5rem}
h1 {margin: 0; font-size: 2rem}
h2 {margin: 2.2rem 0 0.6rem; font-size: 1.3rem} h3 {margin: 0.8rem 0 0.2rem; font-size: 1rem}
h1, p, td {overflow-wrap: break-word} h2, h3 {break-after: avoid}
header p, footer, th, .card span {color: #5b6572} header p {margin: 0.2rem 0 0.8rem}
footer {margin-top: 3rem; font-size: 0.8rem}
.cards, .columns {display: grid; grid-template-columns: repeat(auto-fill, minmax(min(var(--least), 100%), 1fr))}
.cards {--least: 9.5rem; gap: 0.6rem} .columns {--least: 26rem; gap: 0.5rem 2.5rem} .columns > div {min-width: 0}
.card {border: 1px solid #dde1e6; border-radius: 0.5rem; padding: 0.7rem 0.9rem}
.card span {display: block; font-size: 0.85rem} .card b {font-size: 1.5rem; font-weight: 600}
.warning {background: #fdf3dc; border-radius: 0.5rem; padding: 0.7rem 1rem}
.table {overflow-x: auto; margin: 0.6rem 0}
table {border-collapse: collapse; width: 100%; font-size: 0.9rem; font-variant-numeric: tabular-nums}
th, td {text-align: left; padding: 0.3rem 1rem 0.3rem 0; border-bottom: 1px solid #e8ebee} th {font-weight: 500}
.chart, tr, .card {break-inside: avoid}
"""


def document(title: str, subtitle: str, *sections: str, charts: bool = True, style: str = "") -> str:
    """The whole file, with plotly.js inside if it has `charts`."""
    style = Markup(f"body {{font-family: {FONT}}}{_STYLE}{LEGEND_STYLE}{style}")
    plotly = Markup(get_plotlyjs() if charts else "")
    return str(
        _PAGE.format(title=title, subtitle=subtitle, style=style, plotly=plotly, body=_all(sections), credit=CREDIT)
    )


def section(heading: str, *parts: str) -> Markup:
    return Markup("<section><h2>{}</h2>{}</section>").format(heading, _all(parts))


def titled(heading: str, *parts: str) -> Markup:
    """A part of a section."""
    return Markup("<h3>{}</h3>{}").format(heading, _all(parts))


def paragraph(text: str, *, warning: bool = False) -> Markup:
    return Markup('<p class="warning">{}</p>' if warning else "<p>{}</p>").format(text)


def cards(figures: Iterable[tuple[str, str]]) -> Markup:
    """A row of (label, value) in large type."""
    card = Markup('<div class="card"><span>{}</span><b>{}</b></div>')
    return Markup('<div class="cards">{}</div>').format(_all(card.format(*figure) for figure in figures))


def table(header: Sequence[object], rows: Iterable[Sequence[object]]) -> Markup:
    def line(cell: Markup, values: Sequence[object]) -> Markup:
        return Markup("<tr>{}</tr>").format(_all(cell.format(value) for value in values))

    head, body = line(Markup("<th>{}</th>"), header), _all(line(Markup("<td>{}</td>"), row) for row in rows)
    return Markup('<div class="table"><table><thead>{}</thead><tbody>{}</tbody></table></div>').format(head, body)


def chart(figure: go.Figure) -> Markup:
    printed = go.Figure(figure).update_layout(template="none", font={"family": FONT, "color": "#3a4350"})
    height = f"{figure.layout.height or 400}px"
    html = printed.to_html(include_plotlyjs=False, full_html=False, config=PLOTLY_CONFIG, default_height=height)
    return Markup('<div class="chart">{}</div>').format(Markup(html))


def side_by_side(*parts: str) -> Markup:
    """Two columns, or one on a narrow window."""
    return Markup('<div class="columns">{}</div>').format(_all(Markup("<div>{}</div>").format(part) for part in parts))


def map_part(
    problem: Problem,
    evaluation: Evaluation,
    baseline: Evaluation | None = None,
    height: int = 640,
    types: Sequence[str] = (),
) -> Markup:
    return drawn_map(plan_map_spec(problem, evaluation, baseline=baseline, types=types), height)


def drawn_map(spec: MapSpec, height: int) -> Markup:
    spec = on_main_streets(spec)
    return chart(flat_map(spec, height)) + Markup(legend(spec))


def assumptions(problem: Problem) -> Markup:
    tables = [titled(heading, table(*content)) for heading, content in assumption_tables(problem).items()]
    caveat = f"Values marked “{ASSUMED}” come from no source. Check them against your own operation."
    return _all([paragraph(caveat), *map(paragraph, problem.notes), side_by_side(*tables)])


def _all(parts: Iterable[str]) -> Markup:
    return Markup("").join(parts)
