"""The Appraisal page."""
