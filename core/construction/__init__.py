"""First solutions, for the search to improve."""
