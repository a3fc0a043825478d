"""A map's legend and credits as HTML, for the dashboard and the report alike."""

from collections.abc import Collection

from core.figures.maps.basemap import Basemap
from core.figures.maps.map_spec import MapSpec
from core.figures.maps.symbols import swatch
from core.util.text import html_text

LEGEND_STYLE = """
.map-legend {display: flex; flex-wrap: wrap; gap: 0.15rem 0.9rem; font-size: 0.8rem}
.map-legend span {display: inline-flex; align-items: center; gap: 0.3rem}
.map-legend small {flex-basis: 100%; opacity: 0.7; font-size: 0.75rem}
"""


def legend(spec: MapSpec, hidden: Collection[str] = (), basemap: Basemap | None = None) -> str:
    entries = "".join(
        f'<span><img src="{swatch(layer)}" width="14" height="14" alt="">{html_text(layer.label)}</span>'
        for layer in reversed(spec.layers)
        if layer.label and layer.switch not in hidden
    )
    credits = html_text(" ".join(spec.credits))
    if basemap:
        terms = f' under <a href="{basemap.terms_url}" target="_blank">its terms</a>' * bool(basemap.terms_url)
        credits += f" Your browser loads the basemap from {html_text(basemap.provider)}{terms}."
    return f'<div class="map-legend">{entries}<small>{credits}</small></div>'
