"""A plan in, a map or a chart out."""
