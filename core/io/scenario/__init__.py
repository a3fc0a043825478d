"""Reading and writing scenarios."""
