"""One run of the compiled search, on a whole problem or on a part of it."""
