"""Shortest paths between a problem's stops."""
