"""Proven optima of tiny problems: by one mixed-integer program on arcs, or by enumerating the vehicles' days."""
