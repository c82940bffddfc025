"""Finding the results in somebody else's sheets, in stages that each return a value.

    blocks         rectangles of figures, each with its header and its caption
    meanings       what each column's header and cells suggest that it holds
    labels         the columns that say whose result a row is, and of which measurand
    series         each column of values, with the uncertainties that belong to it
    uncertainty    which of those is the result's, and which only follow from it
    readings       the best way to take a block: upright, turned, or joined with a second matrix
    parts          whether the laboratories run down, across, or from sheet to sheet
    choice         which parts are measurands, and which are copies, versions or something else
    summary_rows   the rows that sum up the others, once the figures have been read

`arithmetic` recomputes one cell from others, and `finding` runs the stages in their order.
"""
