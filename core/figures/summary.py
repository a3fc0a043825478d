"""A plan's figures as short tables and sentences, the same on the page and in the report."""

from core.model.kpis import Kpis

TextTable = tuple[list[str], list[list[str]]]
"""A header and rows, formatted."""


def headline_figures(units: bool) -> list[str]:
    """The names of the KPIs that lead. Benchmark instances have no emissions."""
    return ["cost", "cost_per_stop", "co2_kg" if units else "km", "trucks", "bikes", "sites"]


def echelon_table(figures: Kpis, units: bool) -> TextTable:
    def text(*names: str) -> list[str]:
        return [figures.text(name, units=units) if name else "" for name in names]

    sites = f"{figures.sites:,} ({figures.stationary_sites:,} stationary, {figures.mobile_sites:,} mobile)"
    bikes = figures.text("bikes") + (f" ({figures.bike_trips:,} trips)" if figures.bike_trips > figures.bikes else "")
    rows = [
        ["In use", sites, *text("trucks"), bikes, ""],
        ["Customers served", "", *text("direct_stops"), f"{figures.served - figures.direct_stops:,}", *text("served")],
        ["Distance", *text("", "truck_km", "bike_km", "km")],
        ["CO₂", *text("", "truck_co2_kg", "bike_co2_kg", "co2_kg")],
        ["Utilisation", *text("site_utilisation", "truck_utilisation", "bike_utilisation", "")],
    ]
    return ["Figure", "Sites", "Trucks", "Bikes", "Total"], [row for row in rows if units or row[0] != "CO₂"]
