"""One module for each family of reference values; `methods` lists them."""
