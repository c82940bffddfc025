"""The command line: read, call the library, show. `main` lists the commands."""
