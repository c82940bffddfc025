from keycomp.views.sir_corrections import budget_table as budget_table  # MOVED
from keycomp.views.sir_corrections import equation as equation  # MOVED
from keycomp.views.sir_corrections import revisions as revisions  # MOVED
