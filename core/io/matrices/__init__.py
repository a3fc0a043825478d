"""A user's own matrices of distance and duration, and the points that they are between."""
