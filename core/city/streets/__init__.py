"""Street networks: their file, how they are built, and distances along them."""
