"""The search's data, and the edits that keep it true."""
