"""Charts of solves, plans, comparisons and studies."""
