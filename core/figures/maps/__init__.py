"""Maps: their layers, and drawing those with pydeck or plotly."""
