"""How far a plan may exceed a limit before the evaluator calls it broken."""

LATE_TOLERANCE = 0.01
"""Minutes. The search keeps distances in single precision."""
LOAD_TOLERANCE = 1e-6
RANGE_TOLERANCE = 1e-3
"""Kilometres."""
