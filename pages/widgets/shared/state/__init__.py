"""What a visitor is working on, and who they are."""
