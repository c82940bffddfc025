"""One module for each output. `output` lists them."""
