"""Frozen records in the field's words: what was measured and decided, and what follows."""
