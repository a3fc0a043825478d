"""Vehicle types and depots, as the Scenario and Own data pages edit them."""
