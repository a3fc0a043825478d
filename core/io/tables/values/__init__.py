"""What the text of one cell or one header means."""
