"""The edits to routes, which keep every derived figure true and can be undone."""
