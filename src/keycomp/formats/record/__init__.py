"""keycomp's own record, as a folder or a workbook: its settings, reader and writers."""
