"""House numbers, and looking addresses up among them without a network."""
