# ruff: noqa: F401
from keycomp.record.table_edits import Row as Row  # MOVED
from keycomp.record.table_edits import encode_like as encoded  # MOVED
from keycomp.record.table_edits import newline_of as newline_of  # MOVED
from keycomp.record.table_edits import not_editable as not_editable  # MOVED
from keycomp.record.table_edits import with_cells as with_cells  # MOVED
from keycomp.record.table_edits import with_changed_rows as with_changed_rows  # MOVED
from keycomp.record.table_edits import with_new_rows as with_rows  # MOVED
