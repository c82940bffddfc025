"""Keeping the record: templates, conversion, edits, and writes that cannot half happen."""
