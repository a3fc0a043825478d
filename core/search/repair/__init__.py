"""Repair operators: they put customers and sites back."""
