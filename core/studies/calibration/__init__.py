"""Fitting the times of vehicle types to the time stamps of driven tours."""
