"""Network design: the sites to keep for many days."""
