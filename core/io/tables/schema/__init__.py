"""The columns that a table may have, and the words that name them, as data."""
