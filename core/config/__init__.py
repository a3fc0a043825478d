"""The operator's settings, and the caps that they put on requests."""
