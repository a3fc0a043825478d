"""What a route, or a change to one, takes and costs."""
