"""The LNHB's LARA files of DDEP decay data."""
