"""Cost against CO₂: the Pareto front of a study that solves one scenario at several CO₂ prices."""
