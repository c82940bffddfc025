"""The SIR's rules and physics."""
