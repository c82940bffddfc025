"""Bytes to cells and back: delimited text, xlsx, xls and ods. Nothing here knows their meaning."""
