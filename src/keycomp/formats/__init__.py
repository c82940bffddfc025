"""One package for each file format, with its reader and its writer. `registry` recognises them."""
