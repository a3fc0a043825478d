"""The Saved runs page."""
