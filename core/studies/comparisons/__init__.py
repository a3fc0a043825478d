"""A few runs beside a baseline."""
