"""The functions that users get. `keycomp.__all__` names the public ones; the rest is internal."""
