"""Several solves at once: comparisons and sweeps."""
