"""Cells to meaning: headers, typed columns, and each kind of table that keycomp reads."""
