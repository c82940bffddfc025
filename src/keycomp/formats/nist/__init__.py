"""The files of the NIST Consensus Builder and Decision Tree."""
