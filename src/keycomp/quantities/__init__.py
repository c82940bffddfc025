"""Numbers, units, dates and nuclides as people write them. Nothing here knows of comparisons."""
