"""Checks that look for slips and return findings. `checks` lists them."""
