"""The graphs. `drawing` lists their kinds; matplotlib is imported only when one is drawn."""

ENDINGS = (".svg", ".png", ".pdf")
