"""Today's tours as a plan, and the assumed limits that they exceed."""
