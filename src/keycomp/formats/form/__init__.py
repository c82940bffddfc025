"""The reporting form: a workbook on which a participant reports its results and budgets.

`layout` has what the form asks for, `writer` makes an empty one, and `reader` reads one that came
back. `record.collecting` puts what was read into the record.
"""
