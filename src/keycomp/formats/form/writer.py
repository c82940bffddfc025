"""An empty form. Of the record it takes only names and units, so it holds nobody's result."""

import io
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any

from keycomp.formats.form import layout
from keycomp.formats.sheets.xlsx_writer import Book, new_book, sheet_title
from keycomp.model.comparison import Comparison
from keycomp.model.submissions import Measurand
from keycomp.quantities import units

_HEADER = 7  # The index of each table's header row.
_LINES, _LAST = 15, 500  # A budget's ruled lines, and the last row that its sum takes in.
_BOX = {"border": 1, "border_color": "#B8C0C8", "valign": "top"}
_ENTRY = _BOX | {"bg_color": "#FFFBE6"}
_HEAD = _BOX | {"bold": True, "bg_color": "#DCE6F0", "text_wrap": True}
_WIDTHS = {"component": 36, "measurand": 20, "method": 22, "reference_date": 17}
_WIDTHS |= {"unit": 9, "k": 10, "primary": 9, "solution": 26, "impurities": 26, "comment": 26}
_FORMATS = {"measured": "yyyy-mm-dd", "reference_date": "yyyy-mm-dd hh:mm"}
_LEAST = {"U": 0, "u": 0, "u_sys": 0, "mass": 0, "activity": 0, "k": 1, "dof": 1}
_METHODS = (
    "4P-PC-BP-NA-GR-CO 4P-PC-BP-NA-GR-AC 4P-PP-BP-NA-GR-CO 4P-LS-BP-NA-GR-CO 4P-LS-BP-NA-GR-AC "
    "4P-LS-BP-00-00-TD 4P-LS-BP-00-00-CN 4P-NA-GR-00-00-HE 4P-IC-GR-00-00-00"
)


def form_bytes(comparison: Comparison, lab: str) -> bytes:
    with new_book(stream := io.BytesIO()) as book:
        form = _Form(book)
        form.results(comparison, lab)
        for measurand in comparison.measurands:
            several = len(comparison.measurands) > 1
            form.budget(measurand, several, layout.asks_for_activity(comparison))
        form.finish()
    return stream.getvalue()


def _units_like(unit: str | None) -> list[str]:
    multiples = ("Bq", "kBq", "MBq", "GBq")
    return list(multiples) if units.factor(unit, "Bq") else [unit] if unit else []


class _Form:
    def __init__(self, book: Book) -> None:
        self._book = book
        self._lists: list[Sequence[str]] = []

    def _sheet(self, title: str, heading: str, advice: str, facts: Mapping[str, str]) -> Any:
        book = self._book
        taken = ["Lists", *(page.name for page in book.file.worksheets())]
        page = book.file.add_worksheet(sheet_title(title, taken))
        page.hide_gridlines(2)
        page.set_landscape()
        page.set_paper(9)
        page.fit_to_pages(1, 0)
        book.write(page, 0, 0, heading, bold=True, font_size=14)
        book.write(page, 1, 0, advice, font_color="#555555")
        for i, (label, text) in enumerate(facts.items(), 2):
            book.write(page, i, 0, label, bold=True)
            book.write(page, i, 1, text)
        return page

    def _pick(self, choices: Sequence[str], *, only: bool = False) -> dict[str, object]:
        """From a range, since a list in the rule itself could hold no comma and little text."""
        from xlsxwriter.utility import xl_range_abs

        if choices not in self._lists:
            self._lists.append(choices)
        j = self._lists.index(choices)
        source = f"=Lists!{xl_range_abs(0, j, len(choices) - 1, j)}"
        return {"validate": "list", "source": source, "show_error": only}

    def _table(
        self,
        page: Any,
        columns: Mapping[str, tuple[str, str]],
        rows: Sequence[Mapping[str, str]],
        lists: Mapping[str, Sequence[str]],
    ) -> None:
        page.set_row(_HEADER, 32)
        for j, (name, (header, hint)) in enumerate(columns.items()):
            page.set_column(j, j, _WIDTHS.get(name, 14))
            self._book.write(page, _HEADER, j, header, **_HEAD)
            style = _ENTRY | {"num_format": _FORMATS.get(name, "General")}
            for i, row in enumerate(rows, _HEADER + 1):
                self._book.write(page, i, j, row.get(name, ""), **style)
            rule: dict[str, object] = {"validate": "any"}
            if lists.get(name):
                rule = self._pick(lists[name], only=name in ("measurand", "primary"))
            elif name in _LEAST:
                rule = {"validate": "decimal", "criteria": ">=", "value": _LEAST[name]}
                rule |= {"error_type": "warning"}
            if hint:
                page.data_validation(_HEADER + 1, j, _LAST, j, rule | {"input_message": hint})

    def results(self, comparison: Comparison, lab: str) -> None:
        names, measurands = layout.columns_for(comparison), comparison.measurands
        each = "ampoule" if "activity" in names else "measurement"
        advice = (
            f"Fill in the yellow cells, one row for each {each}, and then the budget. "
            "You may add rows. Keep the headers as they are."
        )
        facts = {layout.COMPARISON: comparison.code or "", layout.LABORATORY: lab}
        page = self._sheet("Results", "Report of results", advice, facts | {"Form": layout.TITLE})
        artefacts = {
            m.name: sorted(
                {r.details.artefact or "" for s in m.submissions for r in s.measurements}
            )
            for m in measurands
        }
        rows = [
            {"measurand": m.name or "", "unit": m.unit or "", "artefact": artefact}
            for m in measurands
            for artefact in (artefacts[m.name] if "artefact" in names else None) or [""]
            for _ in range(2 if "activity" in names else 1)
        ]
        lists = {
            "measurand": [m.name for m in measurands if m.name],
            "artefact": sorted({row["artefact"] for row in rows} - {""}),
            "unit": list(dict.fromkeys(u for m in measurands for u in _units_like(m.unit))),
            "k": ["1", "2"],
            "method": _METHODS.split(),
            "primary": ["yes", "no"],
        }
        self._table(page, {name: layout.RESULTS[name] for name in names}, rows, lists)

    def budget(self, measurand: Measurand, several: bool, relative: bool) -> None:
        book, unit = self._book, measurand.unit or layout.PURE_NUMBER
        advice = "One row for each component. You may add rows; the sums take them in."
        facts = {layout.MEASURAND: measurand.name or "", layout.CONTRIBUTIONS: ""}
        facts |= {"Combined standard uncertainty": "", "Effective degrees of freedom": ""}
        title = f"Budget {measurand.name}" if several else "Budget"
        page = self._sheet(title, "Uncertainty budget", advice, facts)
        book.write(page, 3, 1, layout.RELATIVE if relative else unit, **_ENTRY)
        page.data_validation(3, 1, 3, 1, self._pick([unit, layout.RELATIVE]))
        self._table(page, layout.BUDGET, [{}] * _LINES, {"type": ["A", "B"]})
        for n in range(_HEADER + 2, _HEADER + 2 + _LINES):
            formula = f'=IF(ISNUMBER(C{n}),ABS(C{n}*IF(ISNUMBER(E{n}),E{n},1)),"")'
            page.write_formula(n - 1, 6, formula, book.style(**_BOX), "")
        # From the inputs and from the header down, so that a row inserted anywhere counts.
        u, c, dof = (f"{x}{_HEADER + 1}:{x}{_LAST}" for x in "CEF")
        part = f"(IF(ISNUMBER({u}),{u},0)*IF(ISNUMBER({c}),{c},1))"
        terms = f"SUM(IF(ISNUMBER({dof}),{part}^4/IF(ISNUMBER({dof}),{dof},1),0))"
        sums = (  # JCGM 100:2008, equations 11a and G.2b.
            (f"SQRT(SUM({part}^2))", "General"),
            (f'IF({terms}>0,B5^4/{terms},"∞")', "0.0"),
        )
        for i, (formula, shown) in enumerate(sums, 4):
            style = book.style(**_BOX, bold=True, align="right", num_format=shown)
            page.write_array_formula(i, 1, i, 1, f"{{={formula}}}", style, "")

    def finish(self) -> None:
        page = self._book.file.add_worksheet("Lists")
        page.hide()
        for j, choices in enumerate(self._lists):
            for i, choice in enumerate(choices):
                self._book.write(page, i, j, Decimal(choice) if choices == ["1", "2"] else choice)
