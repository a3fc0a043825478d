"""The appraisal: whether to move to bikes, how sure that is, and what decides it."""
