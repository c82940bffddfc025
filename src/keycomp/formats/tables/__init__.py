"""From the cells of a table to what they mean.

There are two jobs. A table with keycomp's own headers, as every record has, is read strictly by
`named`. Anybody else's sheet goes through `stages`, which find the results by the contents of the
cells and by arithmetic. Both give a `Table`, whose columns have their roles.

`results` then reads the rows of such tables as submissions, and `doubts` looks at everything that
was not used, and asks about whatever might change a figure.
"""
