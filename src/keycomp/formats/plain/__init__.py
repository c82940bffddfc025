"""A table of results on its own: in a file, in lists, or in a data frame."""
