"""The pilot's own Word document, in which keycomp's parts are marked and can be refreshed.

The renderer marks each part that it writes (`marking`). A refresh renders today's report in the
same way, finds the parts of both documents (`parts`), pairs them (`matching`), and moves the new
ones over (`splicing`). `refreshing` leads those steps.
"""
