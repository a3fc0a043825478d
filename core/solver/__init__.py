"""Construction, decomposition, search and models, wired together by `solve`."""
