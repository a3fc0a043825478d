"""Districts, generated demand, street networks and distances."""
