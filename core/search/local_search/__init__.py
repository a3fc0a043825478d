"""Moves that polish what an iteration has touched."""
