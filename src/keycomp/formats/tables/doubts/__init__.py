"""Cells that might change a figure and were not understood. `examine` has the list of kinds."""
