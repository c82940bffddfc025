from keycomp.api.uploads import unpacked as unpacked  # MOVED
