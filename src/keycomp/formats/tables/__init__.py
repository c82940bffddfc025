"""The reading layer that every table goes through: bytes -> grid of cells -> typed columns."""
