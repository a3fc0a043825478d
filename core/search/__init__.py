"""The jitted search. It knows arrays, and nothing of files or maps."""
