from keycomp.views.links import linking_blocks as linking_blocks  # MOVED
