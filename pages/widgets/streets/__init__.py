"""The Streets page."""
