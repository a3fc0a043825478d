"""Saved runs: the store and the run file."""
