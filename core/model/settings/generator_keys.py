"""The keys that generate rows or fill blank cells. Once a table is read, a what-if on one would change nothing."""

_FACTORS = {
    **dict.fromkeys(("customers.count", "customers.seed", "customers.districts"), ""),
    **dict.fromkeys(("customers.service_minutes", "customers.window_starts", "customers.kg_per_unit"), ""),
    **dict.fromkeys(("customers.demand_min", "customers.demand_max"), "customers.demand_factor"),
    **dict.fromkeys(("customers.days", "customers.day_spread", "customers.peak_factor"), ""),
    "customers.orders_per_address": "",
    "customers.window_hours": "customers.window_factor",
    **dict.fromkeys(("sites.count", "sites.seed", "sites.districts", "sites.opens", "sites.ready", "sites.closes"), ""),
    **dict.fromkeys(("sites.mobile_capacity", "sites.stationary_capacity"), ""),
    **dict.fromkeys(("sites.stationary_cost_min", "sites.stationary_cost_max"), "sites.stationary_cost_factor"),
    "sites.mobile_cost": "sites.mobile_cost_factor",
}
"""Each with the factor that does reach a table's own values."""


def generator_keys(kind: str, table: str) -> dict[str, str]:
    """Those of `customers` or `sites`, each with what to tell whoever changes it beside this table."""
    return {
        key: f"{key} changes no value that {table} states. "
        + (f"To scale those, set {factor}." if factor else "Edit the table, or use generated data.")
        for key, factor in _FACTORS.items()
        if key.startswith(kind)
    }
