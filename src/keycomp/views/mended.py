from keycomp.views.changes import corrections_table as corrections_table  # MOVED
