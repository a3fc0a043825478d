"""The formats of published benchmark instances."""
