"""Tables in other shapes, turned into one row for each result."""
