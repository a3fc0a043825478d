"""From rows of text to checked values."""
