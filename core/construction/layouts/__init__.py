"""Compiled searches over which sites open and which trucks supply them, before any bike is routed."""
