"""Destroy operators: they take customers and sites out of their routes."""
