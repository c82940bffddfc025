"""A grid with its header found and its rows of data told from the text around them."""

import re
from collections import Counter
from collections.abc import Sequence
from functools import cached_property

from keycomp.english import nearest
from keycomp.errors import MAX_FAULTS, InputError, refuse
from keycomp.formats.input_files import Reading
from keycomp.formats.limits import MAX_ROWS, too_long
from keycomp.formats.sheets.grid import Cell, Grid, text_of
from keycomp.formats.tables import unit_rows
from keycomp.formats.tables.cells import NOTHING
from keycomp.formats.tables.header_faults import require
from keycomp.formats.tables.headers import ABSENT, UNCERTAINTIES, Column, Header, Layout
from keycomp.formats.tables.loose_columns import borne_out
from keycomp.formats.tables.shapes.moved import Reshaped, place_in
from keycomp.messages import Answer, Fault, Kind, Place, Remedy
from keycomp.model.findings import note, slip
from keycomp.model.read_options import IGNORE, SHARED_ROLES

# So many causes are kept, each with all its rows. An error shows only the first of them.
MOST_CAUSES = 2 * MAX_FAULTS


class Body:
    def __init__(
        self,
        grid: Grid,
        layout: Layout,
        reading: Reading,
        *,
        remarks: bool = True,
    ) -> None:
        as_filed = reading.main in ("", grid.name) and not grid.adapted and grid.first_row == 1
        layout = layout.told(reading.options, main=as_filed)
        self.grid, self.layout, self.reading = grid, layout, reading
        self.faults: list[Fault] = []
        self.failed: set[int] = set()  # Positions of the rows that have a fault.
        header = layout.header(grid.rows)
        self.header_index, self.header = header.last, header.texts
        found = borne_out(header.columns, grid.rows[header.last + 1 :])
        reading.grids[grid.name] = grid, self.header_index
        reading.main = reading.main or grid.name * (
            "value" in layout.names and "dof" in layout.names
        )
        self.is_main = reading.main == grid.name
        reading.used |= {column.given for column in found if column.given}
        require(grid, layout, header._replace(columns=found), SHARED_ROLES * remarks)
        self.columns = {c.name: c for c in reversed(found) if c.name != IGNORE}
        self.columns = dict(sorted(self.columns.items(), key=lambda item: item[1].index))
        self.comments = [column for column in found if column.name == "comment"]
        self.ignored = {column.index for column in found if column.name == IGNORE}
        self.numbers: list[int] = []  # Each row's number, as a spreadsheet shows it.
        self._rows: list[list[Cell]] = []
        self._cells: dict[str, list[Cell]] = {}
        # The text around the table: titles, comments and footnotes, by their rows' numbers.
        self.around: dict[int, str] = {}
        self._take_above(header)
        self._take_body(remarks)
        self.width = max([len(self.header), *map(len, self._rows)])
        self.others: dict[str, int] = {}  # The unknown columns, by header.
        self.misspelt: dict[str, str] = {}  # The known name that an unknown header is near to.
        self.unused: list[int] = []  # The indices of the columns that are ignored or unknown.
        self._mention_others()
        self._doubt_k_of_values()

    def __len__(self) -> int:
        return len(self._rows)

    @property
    def guessed(self) -> dict[str, Column]:
        """The columns that only stand in for another, or whose header only suggests the role."""
        return {name: column for name, column in self.columns.items() if column.guessed}

    def raw_row(self, position: int) -> list[Cell]:
        """A row with its line breaks and spaces, as wide as the table."""
        row = self.grid.rows[self.numbers[position] - self.grid.first_row]
        return row + [""] * (self.width - len(row))

    def _take_above(self, header: Header) -> None:
        """Units and k above the header complete its columns. All else there is text around it."""
        rows, top = self.grid.rows, header.last + 1 - header.depth
        used: dict[int, set[int]] = {}
        if header.depth > 1:
            upper = enumerate(map(text_of, rows[top][: len(header.texts)]))
            used[top] = {i for i, text in upper if text in header.texts[i] or self._is_name(text)}
        near = [i for i in range(top - 1, max(top - 4, -1), -1) if _joined(rows[i])]
        for index in near * self.layout.obeys:
            if not (found := unit_rows.above(self.layout, self.columns, rows[index])):
                if index == near[0]:
                    self._doubt_units(index)
                break
            self.columns, used[index] = found
        for index, row in enumerate(rows[: header.last]):
            if text := _joined([c for i, c in enumerate(row) if i not in used.get(index, ())]):
                self.around[index + self.grid.first_row] = text

    def _doubt_units(self, index: int) -> None:
        for column, text in unit_rows.unused_units(self.columns, self.grid.rows[index]):
            cause = (
                f"'{text}' may be this column's unit, but does not fit the header, so is unused."
            )
            number = index + self.grid.first_row
            self.doubt(
                text, cause, row=number, column=column.header, harmless="the header is right"
            )

    def _is_name(self, text: str) -> bool:
        """Whether it says no more than what kind of column lies below."""
        column = self.layout.column(ABSENT, text)
        return bool(
            column and column.name in ("value", "uncertainty") and not (column.unit or column.k)
        )

    def _take_body(self, remarks: bool) -> None:
        width = max(i for i, text in enumerate(self.header) if text) + 1
        after_gap = after_title = False
        body = self.grid.rows[self.header_index + 1 :]
        for number, raw in enumerate(body, self.header_index + self.grid.first_row + 1):
            row = [text_of(cell) if isinstance(cell, str) else cell for cell in raw]
            filled = [cell for cell in row if cell != ""]
            if row == self.header and after_title:
                cause = "a second table starts here."
                remedy = "Join the tables, with a column 'measurand'."
                self.faults.append(Fault.of(Kind.UNSUPPORTED, cause, remedy, at=self.place(number)))
            elif not filled or row == self.header or all(_is_rule(cell) for cell in filled):
                after_gap = bool(self._rows)
            elif self._is_named(self.reading.options.skip_row, row, number):
                self.remark("skipped-row", "the row is skipped, as asked.", row=number)
            elif remarks and _is_remark(filled, after_gap):
                after_title, text = bool(self._rows), ",".join(map(text_of, filled))
                self.around[number] = _joined(filled)
                if not text.startswith("#") or re.search(r",\s*[0-9]", text):
                    cause = "the row was taken for a note and skipped."
                    self.remark("skipped-row", cause, row=number)
            elif self._rows or not remarks or not self._take_units(row):
                after_gap = after_title = False
                self._rows.append(row)
                self.numbers.append(number)
                self._check_width(row, width)
        if len(self._rows) > MAX_ROWS:
            raise too_long(self.grid.name)

    def _is_named(self, keys: Sequence[str], row: list[Cell], number: int) -> bool:
        """By its first required cell, or else by its number if this is the main table."""
        if not keys:
            return False
        at = self.columns[self.layout.required[0]].index
        own = {text_of(row[at]) if at < len(row) else "", self._by_number(number) * self.is_main}
        own.add(self._with_measurand(row))
        if isinstance(self.grid, Reshaped) and self.is_main and not self.grid.across:
            file, in_file = self.grid.origin(number)
            if file == self.grid.name:
                own.add(f"row {in_file}")
        self.reading.used |= (found := own.intersection(keys))
        return bool(found)

    def _by_number(self, number: int) -> str:
        return f"{'result' if isinstance(self.grid, Reshaped) else 'row'} {number}"

    def _with_measurand(self, row: list[Cell]) -> str:
        """'NPL (Pb)' names one result where the file has it in no row of its own."""
        at = [self.columns[name].index for name in ("lab", "measurand") if name in self.columns]
        texts = [text_of(row[i]) for i in at if i < len(row)]
        return f"{texts[0]} ({texts[1]})" if len(texts) == 2 and all(texts) else ""

    @cached_property
    def _times_named(self) -> Counter[str]:
        names = Counter(map(text_of, self.cells(self.layout.required[0])))
        return names + Counter(map(self._with_measurand, self._rows))

    def origin(self, position: int) -> Place:
        if isinstance(self.grid, Reshaped):
            return Place(*self.grid.origin(self.numbers[position]))
        return Place(self.grid.name, self.numbers[position])

    def place(self, row: int | None = None, column: str | None = None) -> Place:
        """Return where the grid's row with this number, and its column with this header, stand."""
        return place_in(self.grid, row, column)

    def is_left_out(self, position: int) -> bool:
        keys = self.reading.options.leave_out
        return self._is_named(keys, self._rows[position], self.numbers[position])

    def row_key(self, position: int) -> str:
        """How an option names this row. A name, unlike a number, holds when rows are added."""
        name = text_of(self.cells(self.layout.required[0])[position])
        both = self._with_measurand(self._rows[position]) * isinstance(self.grid, Reshaped)
        unique = (key for key in (name, both) if key and self._times_named[key] == 1)
        return next(unique, self._by_number(self.numbers[position]) if self.is_main else name)

    def _check_width(self, row: list[Cell], width: int) -> None:
        if self.grid.separator in (",", " ", "  ") and any(row[width:]):
            self.fault(
                len(self._rows) - 1,
                None,
                "the row has more cells than the header.",
                "Put a cell that holds the separator in quotation marks, or separate the columns "
                "by semicolons.",
            )
        elif self.grid.separator in (" ", "  ") and len(row) < width:
            cause = "a cell is empty, and spaces do not show which."
            self.fault(len(self._rows) - 1, None, cause, "Put a dash in it.", kind=Kind.AMBIGUOUS)

    def _take_units(self, row: list[Cell]) -> bool:
        found = unit_rows.below(self.layout, self.columns, row)
        self.columns = found or self.columns
        return bool(found)

    def _doubt_k_of_values(self) -> None:
        """A k at the head of the values may be meant for the uncertainties beside them."""
        value = self.columns.get("value")
        bare = [c for name, c in self.columns.items() if name in UNCERTAINTIES and not c.k]
        stated = "k" in self.columns or self.reading.options.input_k
        if not (self.layout.obeys and value and value.k not in (None, 1) and bare) or stated:
            return
        if any(column.name[0] == "U" or column.name in ("u", "u_rel") for column in bare):
            return
        header = bare[0].header
        cause = f"the values are headed k = {value.k}, but '{header}' was taken as standard."
        answer = Answer(f"it has k = {value.k}", {"input_k": float(value.k or 1)})
        self.doubt(value.header, cause, answer, column=value.header, harmless="it is standard")

    def _mention_others(self) -> None:
        known = {column.index for column in (*self.columns.values(), *self.comments)} | self.ignored
        for index in range(self.width):
            header = self.header[index] if index < len(self.header) else ""
            if index in self.ignored:
                cause = f"the column '{header or index + 1}' is not used, as asked."
                self.remark("ignored-column", cause)
            elif index in known:
                continue
            elif header:
                self._mention_unknown(index, header)
            elif any(index < len(row) and row[index] != "" for row in self._rows):
                self.remark("unknown-column", f"column {index + 1} has no header and is not used.")
            else:
                continue
            self.unused.append(index)

    def _mention_unknown(self, index: int, header: str) -> None:
        """Note an unknown column. It is a probable slip if it is nearly one that is absent."""
        self.others[header] = index
        absent = (name for name in self.layout.names if name not in self.columns)
        cause = f"the column '{header}' is not one that keycomp knows, and is not used."
        if near := nearest(re.split(r"\s*[/(\[]", header)[0], absent, 0.8):
            self.misspelt[header] = near
            self.remark("unknown-column", cause, f"Did you mean '{near}'?", fault=True)
        else:
            self.remark("unknown-column", cause)

    def remark(
        self,
        check: str,
        cause: str,
        *remedies: Remedy | str,
        row: int | None = None,
        fault: bool = False,
    ) -> None:
        """Record a note on the table, or with `fault` a probable slip. `row` is a row's number."""
        make = slip if fault else note
        self.reading.findings.append(make(check, cause, *remedies, at=self.place(row)))

    def fault(
        self,
        position: int,
        name: str | None,
        cause: str,
        *remedies: Remedy | str,
        kind: Kind = Kind.INVALID,
    ) -> None:
        """Record a fault of the row at this position, in the column with this name if given."""
        self.failed.add(position)
        header = self.columns[name].header if name in self.columns else name
        place = self.place(self.numbers[position], header)
        self.faults.append(Fault.of(kind, cause, *remedies, at=place))

    def add_error(self, position: int, name: str | None, error: InputError) -> None:
        """Record the faults of an error that was raised about a cell, at that cell's place."""
        for fault in error.faults:
            self.fault(position, name, fault.cause, *fault.remedies, kind=fault.kind)

    def header_fault(
        self, name: str, cause: str, *remedies: Remedy | str, kind: Kind = Kind.INVALID
    ) -> None:
        """Record a fault of the header, in the column with this name if there is one."""
        header = self.columns[name].header if name in self.columns else None
        row = (self.header_index + self.grid.first_row) or None
        self.faults.append(Fault.of(kind, cause, *remedies, at=self.place(row, header)))

    def doubt(
        self,
        cell: str,
        cause: str,
        *remedies: Remedy | str,
        row: int | None = None,
        column: str | None = None,
        harmless: str = "it changes nothing",
    ) -> None:
        """Put a cell in doubt, as `Reading.doubt` does. `row` is a number, `column` a header."""
        question = Fault.of(Kind.AMBIGUOUS, cause, *remedies, at=self.place(row, column))
        self.reading.doubt(cell, question, harmless)

    def finish(self) -> None:
        """Raise the faults, if there are any, in the order of their rows.

        Only the first causes are kept. Each keeps all its rows, since its message lists them.
        """
        causes: set[tuple[object, ...]] = set()
        kept = []
        for fault in sorted(self.faults, key=lambda fault: fault.place.row or 0):
            cause = (fault.kind, fault.cause, fault.place.file, fault.place.column)
            if len(causes) < MOST_CAUSES:
                causes.add(cause)
            if cause in causes:
                kept.append(fault)
        refuse(kept)

    def cells(self, name: str) -> list[Cell]:
        if name not in self.columns:
            return []
        if name == "comment" and self.comments[1:] and name not in self._cells:
            texts = (
                (text_of(r[c.index]) for c in self.comments if c.index < len(r)) for r in self._rows
            )
            self._cells[name] = ["; ".join(t for t in own if t not in NOTHING) for own in texts]
        if name not in self._cells:
            i = self.columns[name].index
            self._cells[name] = [row[i] if i < len(row) else "" for row in self._rows]
        return self._cells[name]


def _is_rule(cell: Cell) -> bool:
    return isinstance(cell, str) and len(cell) > 2 and not cell.strip("-=_:+ ")


def _is_remark(filled: list[Cell], after_gap: bool) -> bool:
    """A comment or a footnote. A bare name is not one: it is a laboratory with no result."""
    first = filled[0]
    if not isinstance(first, str):
        return False
    if first == "#" or first.startswith("# ") or (first[0] == "#" and len(filled) == 1):
        return True
    others = " ".join(map(text_of, filled[1:]))
    if re.search(r"(?<![=\w] )(?<![=\w])[0-9]|#|\b(?:nan|n/a|inf)\b", others, re.IGNORECASE):
        return False
    labelled = re.match(r"[*†‡]|(?:notes?|source|remarks?)\b", first, re.IGNORECASE)
    return bool(labelled) or (after_gap and first.count(" ") >= 2)


def _joined(cells: Sequence[Cell]) -> str:
    return " ".join(filter(None, map(text_of, cells)))
