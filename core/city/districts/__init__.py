"""A city's districts, and the files that they come from."""
