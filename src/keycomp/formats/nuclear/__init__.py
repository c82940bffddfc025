"""A user's own decay data and reference values, as tables."""
