"""Sharing one server: visitors, limits, the queue of solves, links."""
