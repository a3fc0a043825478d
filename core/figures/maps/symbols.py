"""The map's symbols as SVG, so that its marks and its legend are the same drawings."""

import base64

from core.figures.maps.map_spec import Layer, Symbol

CELL = 64
MARKS: dict[Symbol, str] = {
    "circle": '<circle cx="32" cy="32" r="28"/>',
    "square": '<rect x="8" y="8" width="48" height="48" rx="6"/>',
    "diamond": '<path d="M32 2 62 32 32 62 2 32Z"/>',
    "pentagon": '<path d="M32 3 62 28H55V58H9V28H2Z"/>',
    "triangle-up": '<path d="M32 2 60 50H4Z"/>',
    "x": '<path d="M14 4 32 22 50 4 60 14 42 32 60 50 50 60 32 42 14 60 4 50 22 32 4 14Z"/>',
    "circle-open": '<path fill-rule="evenodd" d="M32 2a30 30 0 1 0 .1 0ZM32 8a24 24 0 1 0 .1 0Z"/>',
}
_LEGEND_ONLY: dict[Symbol, str] = {
    "line": '<rect y="25" width="64" height="14" rx="7"/>',
    "area": '<rect x="4" y="10" width="56" height="44" stroke-width="4" stroke="currentColor"/>',
}


def _svg_url(content: str, cells: int = 1) -> str:
    svg = f'<svg xmlns="http://www.w3.org/2000/svg" width="{CELL * cells}" height="{CELL}">{content}</svg>'
    return "data:image/svg+xml;base64," + base64.b64encode(svg.encode()).decode()


def atlas() -> tuple[str, dict[str, dict[str, int | bool]]]:
    """One image of all marks, and where each lies in it. They are masks, so deck.gl colours them."""
    cells = "".join(f'<g transform="translate({CELL * i})">{mark}</g>' for i, mark in enumerate(MARKS.values()))
    places = {
        name: {"x": CELL * i, "y": 0, "width": CELL, "height": CELL, "mask": True} for i, name in enumerate(MARKS)
    }
    return _svg_url(cells, len(MARKS)), {str(name): place for name, place in places.items()}


def swatch(layer: Layer) -> str:
    """The layer's symbol as an image URL; striped if its items have colours of their own."""
    colours = list(dict.fromkeys(item.colour for item in layer.items if item.colour))[:3]
    stripes = "".join(
        f'<stop offset="{(i + edge) / len(colours):.2f}" stop-color="{colour}"/>'
        for i, colour in enumerate(colours)
        for edge in (0, 1)
    )
    fill = "url(#stripes)" if layer.multicoloured else layer.colour
    scale = 0.55 if layer.symbol == "circle" else 1
    opacity = layer.opacity if layer.symbol in MARKS else 1
    tint = max(layer.opacity, 0.3) if layer.symbol == "area" else 1
    return _svg_url(
        f'<linearGradient id="stripes">{stripes}</linearGradient>'
        f'<g fill="{fill}" fill-opacity="{tint}" color="{layer.colour}" opacity="{opacity}" '
        f'transform="translate(32 32) scale({scale}) translate(-32 -32)">{(MARKS | _LEGEND_ONLY)[layer.symbol]}</g>'
    )
