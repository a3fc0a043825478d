"""Studies that solve a range of settings with several seeds."""
