"""The command line: read the options, call a public function, show. `commands` lists them."""
