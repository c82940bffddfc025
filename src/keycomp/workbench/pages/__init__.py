"""The pages. Each module has functions from a request to a response, and their `ROUTES`."""
