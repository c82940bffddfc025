"""The cells of a LaTeX table, as they would be printed.

Each row keeps the number of the line on which it ends, so that messages point to the source.
"""

import re

from keycomp.formats.sheets.grid import Cell, Emphasis, Grid

SEPARATOR = "&"
_BRACED = r"\{(?:[^{}]|\{(?:[^{}]|\{[^{}]*\})*\})*\}"  # An argument, with two levels inside it.
_COMMENT = re.compile(r"(?<!\\)%.*")
_ROW_END = re.compile(r"\\\\(?:\[[^]]*\])?|\\tabularnewline")
_UNESCAPED_SEPARATOR = re.compile(r"(?<!\\)&")
_SPAN = re.compile(rf"\s*\\multicolumn\s*\{{(?P<count>[0-9]{{1,2}})\}}\s*{_BRACED}")
# Commands that print nothing, with their arguments.
_LAYOUT = re.compile(
    rf"""\\(?:begin|end)\{{[^}}]*\}}(?:\[[^]]*\]|{_BRACED})*
    | \\(?:label|cite\w*|c?line|cmidrule|sisetup|[vh]space\*?|[hv]?phantom|usepackage|documentclass
        |setlength|renewcommand)\b(?:\([a-z]*\)|\[[^]]*\]|{_BRACED})*
    | \\multirow(?:\[[^]]*\])?{_BRACED}{_BRACED}
    | \\(?:row|cell|text)?color(?:\[[^]]*\])?{_BRACED}""",
    re.VERBOSE,
)
_FOOTNOTE_MARK = re.compile(r"\\(?:tnote|textsuperscript)\{(?P<mark>[a-z*]|\\dag\w*)\}")
_COMMAND = re.compile(r"\\(?P<name>[A-Za-z]+) ?|\\(?P<sign>.)")
# What commands print, those of the package siunitx among them. Any other prints nothing.
_PRINTED = dict(
    pair.split("=")
    for pair in """pm=± times=× cdot=· mu=µ upmu=µ textmu=µ Omega=Ω Delta=Δ delta=δ sigma=σ nu=ν
    chi=χ lambda=λ rho=ρ infty=∞ circ=° degree=° textdegree=° dag=† dagger=† ddagger=‡ ast=* leq=≤
    percent=% per=/ pico=p nano=n micro=µ milli=m centi=c kilo=k mega=M gram=g kilogram=kg metre=m
    meter=m second=s kelvin=K celsius=°C degreeCelsius=°C ohm=Ω volt=V ampere=A watt=W farad=F
    pascal=Pa hertz=Hz mole=mol litre=L liter=L gray=Gy coulomb=C becquerel=Bq candela=cd lumen=lm
    newton=N joule=J decibel=dB squared=² cubed=³""".split()  # noqa: SIM905
)
_SPACES = ",;: "  # After a backslash, each is a space of some width.


def latex_grid(text: str, name: str) -> Grid | None:
    """Return the cells of the tables in a LaTeX text, or None if it has no two rows of cells."""
    grid = Grid(name, [], SEPARATOR)
    unfinished = ""  # A row may be spread over several lines.
    for line in text.splitlines():
        unfinished += " " + _COMMENT.sub("", line)
        *finished, rest = _ROW_END.split(unfinished)
        if not _UNESCAPED_SEPARATOR.search(rest) or "\\end{" in rest:
            finished.append(rest)
            rest = ""
        unfinished = rest
        sources = [source for source in finished if _printed(source)]
        for source in sources or [""]:
            _add_row(grid, source)
    _add_row(grid, unfinished)
    # Rules between the rows have lines of their own, which must not pass for gaps in a table.
    for index, line in enumerate(text.splitlines()[: len(grid.rows)]):
        if not grid.rows[index] and line.strip():
            grid.rows[index] = ["---"]
    return grid if sum(len(row) > 1 for row in grid.rows) >= 2 else None


def _add_row(grid: Grid, source: str) -> None:
    """Add the row that this source gives, with its merged, emphasised and struck-out cells."""
    row: list[Cell] = []
    index = len(grid.rows)
    for cell in _UNESCAPED_SEPARATOR.split(source):
        address = (index, len(row))
        span = _SPAN.search(cell)
        count = max(1, int(span["count"])) if span else 1
        if count > 1:
            grid.looks.merged.append((address, (index, len(row) + count - 1)))
        emphasis = Emphasis(
            is_bold=bool(re.search(r"\\(?:textbf|mathbf|bf)", cell)),
            is_italic=bool(re.search(r"\\(?:textit|emph|it)", cell)),
            text_colour="coloured" if re.search(r"\\\w*color", cell) else "",
        )
        if any(emphasis):
            grid.looks.emphasis[address] = emphasis
        if re.search(r"\\(?:sout|st|cancel)\{", cell):
            grid.looks.struck.add(address)
        row += [_printed(_SPAN.sub("", cell)), *[""] * (count - 1)]
    grid.rows.append(row if any(row) else [])


def _printed(source: str) -> str:
    """Return the text that a piece of LaTeX prints, near enough to read its figures and units."""
    text = _FOOTNOTE_MARK.sub(r" (\g<mark>)", _LAYOUT.sub("", source))
    text = re.sub(r"\^\{?([a-f])\}?(?!\w)", r" (\1)", text).replace("}{", "} {")
    text = _COMMAND.sub(_printed_by_command, text.replace("--", "–").replace("~", " "))
    text = re.sub(r"[{}$]|\^(?=\{?[°*†‡])", "", text)
    return " ".join(text.split())


def _printed_by_command(command: re.Match[str]) -> str:
    if command["name"]:
        return _PRINTED.get(command["name"], "")
    return " " if command["sign"] in _SPACES else command["sign"].replace("!", "")
