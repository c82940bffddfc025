"""The tree of an equation in the notation of each format."""
