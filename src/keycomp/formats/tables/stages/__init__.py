"""Finding the results in somebody else's sheets, in stages that each return a value.

    blocks         rectangles of figures, each with its header and its caption
    budget_blocks  those of them that are uncertainty budgets, and so hold no results
    block_columns  a block's columns with their headers, upright or turned
    meanings       what each column's header and cells suggest that it holds
    labels         the columns that say whose result a row is, and of which measurand
    series         each column of values, with the uncertainties that belong to it
    uncertainty    which of those is the result's, and which only follow from it
    roles          what each further column is to a series: its k, its date, or nothing
    readings       the best way to take a block: upright, turned, or joined with a second matrix
    parts          whether the laboratories run down, across, or from sheet to sheet
    choice         which parts are measurands, and which follow from them or are something else
    measurands     their names, and with `versions` whether two of them may be the same
    from_notes     a k or a unit that only a title or a footnote states
    leftovers      the notes, tables and sheets that remain
    summary_rows   the rows that sum up the others, once the figures have been read

`finding` runs the stages in their order. `arithmetic` recomputes one cell from others, and
`spreads` expresses a column of uncertainties in the unit of the values.
"""
