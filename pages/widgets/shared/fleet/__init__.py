"""Vehicle types and depots, as the Scenario page edits them."""
