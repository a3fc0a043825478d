"""What surrounds every page: navigation, status and links."""
