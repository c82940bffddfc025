"""The BIPM's database of SIR results: JSON, its plain XML twin, and FAIR XML."""
