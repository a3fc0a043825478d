"""Compiled searches for a layout: which sites open and which truck supplies each, before any bike is routed."""
