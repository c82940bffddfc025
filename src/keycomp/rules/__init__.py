"""Rules for any field: which results count, decisions, links and shared sources."""
