"""Writing an empty form. Of the record it takes only names and units, so it holds no result."""

import io
from collections.abc import Mapping, Sequence
from decimal import Decimal
from string import ascii_uppercase
from typing import Any

from keycomp.formats.form import layout
from keycomp.formats.form.layout import FormColumn
from keycomp.formats.sheets.xlsx_writer import Book, new_book, sheet_title
from keycomp.model.comparison import Comparison
from keycomp.model.submissions import Measurand

Worksheet = Any  # Of xlsxwriter, which has no type annotations.

# Rows and columns are counted from 0, as xlsxwriter counts them. A formula counts rows from 1.
_FIRST_LABEL_ROW = 2
_LABEL_COLUMN = 0
_ENTRY_COLUMN = 1
_UNIT_ROW = 3  # This and the next two are on a budget's sheet.
_COMBINED_U_ROW = 4
_EFFECTIVE_DOF_ROW = 5
_HEADER_ROW = 7
_LAST_ROW = 500  # How far a table's hints, checks and sums reach.
_BUDGET_LINES = 15  # The ruled lines of an empty budget.
_AMPOULE_ROWS = 2  # For each measurand, where the form asks for activities.

_LISTS_TITLE = "Lists"  # Of the hidden sheet that holds the choices of the drop-down lists.
_A4_PAPER = 9  # Excel's code for it.
_NO_GRIDLINES = 2  # xlsxwriter's code for neither on screen nor in print.
_HEADER_HEIGHT = 32
_BOX_STYLE = {"border": 1, "border_color": "#B8C0C8", "valign": "top"}
_ENTRY_STYLE = _BOX_STYLE | {"bg_color": "#FFFBE6"}
_HEADER_STYLE = _BOX_STYLE | {"bold": True, "bg_color": "#DCE6F0", "text_wrap": True}
_USUAL_WIDTH = 14
_WIDTHS = {
    "component": 36,
    "measurand": 20,
    "method": 22,
    "reference_date": 17,
    "unit": 9,
    "k": 10,
    "primary": 9,
    "solution": 26,
    "impurities": 26,
    "comment": 26,
}
_NUMBER_FORMATS = {"measured": "yyyy-mm-dd", "reference_date": "yyyy-mm-dd hh:mm"}
# The spreadsheet program warns of a smaller number in these columns.
_MINIMUMS = {"U": 0, "u": 0, "u_sys": 0, "mass": 0, "activity": 0, "k": 1, "dof": 1}
_CLOSED_LISTS = ("measurand", "primary")  # In other columns, a list only makes suggestions.

_COVERAGE_FACTORS = ["1", "2"]
_ACTIVITY_UNITS = ["Bq", "kBq", "MBq", "GBq"]
_COMMON_METHODS = [
    "4P-PC-BP-NA-GR-CO",
    "4P-PC-BP-NA-GR-AC",
    "4P-PP-BP-NA-GR-CO",
    "4P-LS-BP-NA-GR-CO",
    "4P-LS-BP-NA-GR-AC",
    "4P-LS-BP-00-00-TD",
    "4P-LS-BP-00-00-CN",
    "4P-NA-GR-00-00-HE",
    "4P-IC-GR-00-00-00",
]


def form_bytes(comparison: Comparison, lab: str) -> bytes:
    """Return a laboratory's empty form: a sheet of results, and a budget for each measurand."""
    stream = io.BytesIO()
    with new_book(stream) as book:
        writer = _FormWriter(book, comparison)
        writer.add_results_sheet(lab)
        for measurand in comparison.measurands:
            writer.add_budget_sheet(measurand)
        writer.add_lists_sheet()
    return stream.getvalue()


class _FormWriter:
    """Adds a form's sheets to a workbook, and remembers the lists that their cells offer."""

    def __init__(self, book: Book, comparison: Comparison) -> None:
        self._book = book
        self._comparison = comparison
        self._lists: list[Sequence[str]] = []  # Each is a column of the hidden sheet.

    def add_results_sheet(self, lab: str) -> None:
        """Add the sheet of results, with a row ready for each result that is expected."""
        comparison = self._comparison
        row_subject = "ampoule" if layout.asks_for_activity(comparison) else "measurement"
        advice = (
            f"Fill in the yellow cells, one row for each {row_subject}, and then the budget. "
            "You may add rows. Keep the headers as they are."
        )
        labels = {
            layout.COMPARISON: comparison.code or "",
            layout.LABORATORY: lab,
            layout.FORM: layout.TITLE,
        }
        sheet = self._add_sheet("Results", "Report of results", advice, labels)
        rows = _expected_rows(comparison, lab)
        # The drop-down list of each column that has one.
        choices = {
            "measurand": [measurand.name for measurand in comparison.measurands if measurand.name],
            "artefact": sorted({row["artefact"] for row in rows} - {""}),
            "unit": _unit_choices(comparison),
            "k": _COVERAGE_FACTORS,
            "method": _COMMON_METHODS,
            "primary": ["yes", "no"],
        }
        columns = {name: layout.RESULTS[name] for name in layout.columns_for(comparison)}
        self._write_table(sheet, columns, rows, choices)

    def add_budget_sheet(self, measurand: Measurand) -> None:
        """Add a sheet for the measurand's uncertainty budget, which sums itself."""
        title = f"Budget {measurand.name}" if len(self._comparison.measurands) > 1 else "Budget"
        advice = "One row for each component. You may add rows; the sums take them in."
        labels = {
            layout.MEASURAND: measurand.name or "",
            layout.CONTRIBUTIONS: "",
            "Combined standard uncertainty": "",
            "Effective degrees of freedom": "",
        }
        sheet = self._add_sheet(title, "Uncertainty budget", advice, labels)

        unit = measurand.unit or layout.PURE_NUMBER
        # An ampoule's activity is not the measurand, so its budget starts as a relative one.
        preset_unit = layout.RELATIVE if layout.asks_for_activity(self._comparison) else unit
        self._book.write(sheet, _UNIT_ROW, _ENTRY_COLUMN, preset_unit, **_ENTRY_STYLE)
        unit_cell = (_UNIT_ROW, _ENTRY_COLUMN)  # It is both the first and the last of the range.
        sheet.data_validation(*unit_cell, *unit_cell, self._list_rule([unit, layout.RELATIVE]))

        empty_rows: list[dict[str, str]] = [{}] * _BUDGET_LINES
        self._write_table(sheet, layout.BUDGET, empty_rows, choices={"type": ["A", "B"]})
        self._write_contributions(sheet)
        self._write_sums(sheet)

    def add_lists_sheet(self) -> None:
        """Add the hidden sheet that holds the choices of each drop-down list in a column.

        The other sheets must be added first, since their drop-down lists are gathered as they are
        written.
        """
        sheet = self._book.file.add_worksheet(_LISTS_TITLE)
        sheet.hide()
        for column, choices in enumerate(self._lists):
            are_numbers = choices == _COVERAGE_FACTORS  # All other lists are of text.
            for row, choice in enumerate(choices):
                cell = Decimal(choice) if are_numbers else choice
                self._book.write(sheet, row, column, cell)

    def _add_sheet(
        self, title: str, heading: str, advice: str, labels: Mapping[str, str]
    ) -> Worksheet:
        """Add a sheet with its heading, a line of advice, and each label with its entry."""
        book = self._book
        taken = [_LISTS_TITLE, *(sheet.name for sheet in book.file.worksheets())]
        sheet = book.file.add_worksheet(sheet_title(title, taken))
        sheet.hide_gridlines(_NO_GRIDLINES)
        sheet.set_landscape()
        sheet.set_paper(_A4_PAPER)
        sheet.fit_to_pages(width=1, height=0)  # 0 allows any number of pages.
        book.write(sheet, 0, 0, heading, bold=True, font_size=14)
        book.write(sheet, 1, 0, advice, font_color="#555555")
        for row, (label, entry) in enumerate(labels.items(), _FIRST_LABEL_ROW):
            book.write(sheet, row, _LABEL_COLUMN, label, bold=True)
            book.write(sheet, row, _ENTRY_COLUMN, entry)
        return sheet

    def _write_table(
        self,
        sheet: Worksheet,
        columns: Mapping[str, FormColumn],
        rows: Sequence[Mapping[str, str]],
        choices: Mapping[str, Sequence[str]],
    ) -> None:
        """Write a table to be filled in. `rows` and `choices` are keyed by the columns' names."""
        sheet.set_row(_HEADER_ROW, _HEADER_HEIGHT)
        first_row = _HEADER_ROW + 1
        for index, (name, column) in enumerate(columns.items()):
            sheet.set_column(index, index, _WIDTHS.get(name, _USUAL_WIDTH))
            self._book.write(sheet, _HEADER_ROW, index, column.header, **_HEADER_STYLE)
            style = _ENTRY_STYLE | {"num_format": _NUMBER_FORMATS.get(name, "General")}
            for row, texts in enumerate(rows, first_row):
                self._book.write(sheet, row, index, texts.get(name, ""), **style)
            if column.hint:  # Only a computed column has none. A hint is part of a cell's rule.
                rule = self._rule_for(name, choices.get(name, ())) | {"input_message": column.hint}
                sheet.data_validation(first_row, index, _LAST_ROW, index, rule)

    def _rule_for(self, name: str, choices: Sequence[str]) -> dict[str, object]:
        """Return the rule by which the spreadsheet program checks what is typed in a column.

        It is a drop-down list, or a warning below a minimum. Any other column gets a rule that
        allows everything, since only a rule can carry the column's hint.
        """
        if choices:
            return self._list_rule(choices, is_closed=name in _CLOSED_LISTS)
        if name in _MINIMUMS:
            return {
                "validate": "decimal",
                "criteria": ">=",
                "value": _MINIMUMS[name],
                "error_type": "warning",
            }
        return {"validate": "any"}

    def _list_rule(self, choices: Sequence[str], *, is_closed: bool = False) -> dict[str, object]:
        """Return the rule for a drop-down list. A closed one allows no other entry.

        The choices are a range of cells, since a list in the rule itself could hold no comma and
        little text.
        """
        from xlsxwriter.utility import xl_range_abs

        if choices not in self._lists:
            self._lists.append(choices)
        column = self._lists.index(choices)
        source = f"={_LISTS_TITLE}!{xl_range_abs(0, column, len(choices) - 1, column)}"
        return {"validate": "list", "source": source, "show_error": is_closed}

    def _write_contributions(self, sheet: Worksheet) -> None:
        """Write the formula |c u| in each ruled line of a budget. An empty c counts as 1.

        u is the component's standard uncertainty, and c its sensitivity coefficient. A line without
        u shows nothing.
        """
        column = list(layout.BUDGET).index("contribution")
        first_row = _HEADER_ROW + 1
        for row in range(first_row, first_row + _BUDGET_LINES):
            u = f"{_budget_letter('u')}{row + 1}"
            c = f"{_budget_letter('sensitivity')}{row + 1}"
            formula = f'=IF(ISNUMBER({u}),ABS({u}*{_number_or(c, 1)}),"")'
            sheet.write_formula(row, column, formula, self._book.style(**_BOX_STYLE), value="")

    def _write_sums(self, sheet: Worksheet) -> None:
        """Write the formulas for a budget's combined uncertainty and its degrees of freedom.

        They start from the typed cells and not from the contributions, and reach from the header
        down, so that a row that is inserted anywhere counts.
        """
        from xlsxwriter.utility import xl_rowcol_to_cell

        u = _budget_range("u")
        c = _budget_range("sensitivity")
        dof = _budget_range("dof")
        contribution = f"({_number_or(u, 0)}*{_number_or(c, 1)})"
        # JCGM 100:2008, equation 11a.
        self._write_sum(sheet, _COMBINED_U_ROW, f"SQRT(SUM({contribution}^2))", "General")
        # Welch-Satterthwaite: JCGM 100:2008, equation G.2b.
        u_c = xl_rowcol_to_cell(_COMBINED_U_ROW, _ENTRY_COLUMN)
        # A component without degrees of freedom has infinitely many, and so adds 0.
        denominator = f"SUM(IF(ISNUMBER({dof}),{contribution}^4/{_number_or(dof, 1)},0))"
        effective_dof = f'IF({denominator}>0,{u_c}^4/{denominator},"∞")'
        self._write_sum(sheet, _EFFECTIVE_DOF_ROW, effective_dof, "0.0")

    def _write_sum(self, sheet: Worksheet, row: int, formula: str, number_format: str) -> None:
        """Write one of a budget's sums beside its label.

        It is an array formula, since it works on whole columns. It shows nothing until it is
        calculated.
        """
        style = self._book.style(**_BOX_STYLE, bold=True, align="right", num_format=number_format)
        cell = (row, _ENTRY_COLUMN)
        sheet.write_array_formula(*cell, *cell, f"{{={formula}}}", style, value="")


def _budget_letter(name: str) -> str:
    """Return the letter by which a formula refers to a budget's column."""
    return ascii_uppercase[list(layout.BUDGET).index(name)]


def _budget_range(name: str) -> str:
    """Return a budget's column from its header down, as a range such as C8:C500."""
    letter = _budget_letter(name)
    return f"{letter}{_HEADER_ROW + 1}:{letter}{_LAST_ROW}"


def _number_or(cells: str, default: int) -> str:
    """Return a formula for the number in each of these cells, or the default if it holds none."""
    return f"IF(ISNUMBER({cells}),{cells},{default})"


def _expected_rows(comparison: Comparison, lab: str) -> list[dict[str, str]]:
    """Return the cells that are filled in beforehand: a row for each result that is expected.

    Each measurand gets one row, or one for each of the laboratory's turns with a travelling
    standard. Where the form asks for activities it gets more, since a laboratory may send
    several ampoules.
    """
    copies = _AMPOULE_ROWS if layout.asks_for_activity(comparison) else 1
    rows = []
    for measurand in comparison.measurands:
        artefacts = comparison.turns_of(lab, measurand)
        if comparison.circulation and not artefacts:
            artefacts = comparison.standards_of(measurand) or _artefacts_of(measurand)
        for artefact in artefacts or [""]:  # Without artefacts, the measurand still gets its row.
            row = {
                "measurand": measurand.name or "",
                "unit": measurand.unit or "",
                "artefact": artefact,
            }
            rows += [row for _ in range(copies)]
    return rows


def _artefacts_of(measurand: Measurand) -> list[str]:
    """Return the artefacts that have been measured so far. One without a name is empty text."""
    rows = (row for submission in measurand.submissions for row in submission.measurements)
    return sorted({row.details.artefact or "" for row in rows})


def _unit_choices(comparison: Comparison) -> list[str]:
    """Return the measurands' units. For an activity, all its usual multiples are offered."""
    choices = []
    for measurand in comparison.measurands:
        if layout.is_activity_unit(measurand.unit):
            choices += _ACTIVITY_UNITS
        elif measurand.unit:
            choices.append(measurand.unit)
    return list(dict.fromkeys(choices))
