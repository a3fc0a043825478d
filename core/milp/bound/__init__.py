"""A cost that no plan can undercut."""
