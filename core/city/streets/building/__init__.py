"""From OpenStreetMap's data to the street file."""
