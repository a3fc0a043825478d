"""Saved runs, comparisons and sweeps."""
