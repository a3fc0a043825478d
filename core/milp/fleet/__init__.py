"""The cheapest trucks, sites and bikes that can carry the demand, geography aside."""
