"""The local workbench: read a request, call the library, show the result."""
