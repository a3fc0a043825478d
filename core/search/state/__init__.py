"""The search's data: what it is given, and the solution that it works on."""
