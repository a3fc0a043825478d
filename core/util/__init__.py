"""What every layer may use: compiling, and fingerprints of the code."""
