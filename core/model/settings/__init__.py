"""The keys of a scenario: their declarations, and what to say when one is wrong."""
