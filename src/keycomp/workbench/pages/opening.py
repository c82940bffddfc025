"""Getting a comparison on screen: the first page, uploads, and files that cannot be read."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from starlette.datastructures import FormData, UploadFile
from starlette.requests import Request
from starlette.responses import RedirectResponse, Response

from keycomp.api.evaluating import methods
from keycomp.errors import Fault, InputError
from keycomp.formats.examples import examples
from keycomp.formats.sheets.grid import Grid, text_of
from keycomp.workbench.pages import browsing, results
from keycomp.workbench.shelf import PASTED
from keycomp.workbench.state import State
from keycomp.workbench.tab import Unreadable
from keycomp.workbench.templating import page, shelf_of
from keycomp.workbench.uploads import unpacked

_WHOLE_TABLE = 40  # Of a longer one, only the first rows and those with faults are shown.
_MOST_COLUMNS = 40


def home(request: Request) -> Response:
    shelf = shelf_of(request)
    if shelf.path is None:
        return start(request)
    if shelf.many:
        return browsing.comparisons(request)
    try:
        return results.show(request, State(shelf.records()[0].key))
    except Unreadable as error:
        return unreadable(request, error, 200)


def start(request: Request, error: InputError | None = None, pasted: str = "") -> Response:
    links = {name: State(f"example:{name}").url() for name in examples()}
    return page(request, "open", 422 if error else 200, examples=links, error=error, pasted=pasted)


def upload(request: Request, form: FormData) -> Response:
    shelf, pasted = shelf_of(request), str(form.get("pasted", ""))
    given = [
        (file.filename, file.file.read())
        for file in form.getlist("files")
        if isinstance(file, UploadFile) and file.filename
    ]
    try:
        batch = shelf.hold(unpacked(given or [(PASTED, pasted.encode())] * bool(pasted.strip())))
    except InputError as error:
        return start(request, error, pasted)
    items = shelf.uploaded(batch)
    address = State(items[0].key).url() if len(items) == 1 else f"/browse?batch={batch}"
    return RedirectResponse(address, 303)


class MarkedRow(NamedTuple):
    number: int
    header: bool
    cells: list[tuple[str, list[str]]]  # Each with its messages.
    messages: list[str]  # About the row as a whole.


def marked_rows(grid: Grid, header_index: int, faults: Sequence[Fault]) -> Iterator[MarkedRow]:
    header = [text_of(cell) for cell in grid.rows[header_index]] if grid.rows else []
    by_row: dict[int | None, list[Fault]] = {}
    for fault in faults:
        by_row.setdefault(fault.row, []).append(fault)
    width = min(_MOST_COLUMNS, max(map(len, grid.rows), default=0))
    for index, row in enumerate(grid.rows):
        own = by_row.get(number := index + grid.first_row, [])
        if own or index < header_index + _WHOLE_TABLE:
            at = [(header.index(f.column) if f.column in header[:width] else None, f) for f in own]
            texts = [*map(text_of, row), *[""] * width][:width]
            cells = [(text, [f.message for j, f in at if j == i]) for i, text in enumerate(texts)]
            whole = [f.message for j, f in at if j is None]
            yield MarkedRow(number, index == header_index, cells, whole)


def unreadable(request: Request, error: Exception, status: int = 422) -> Response:
    assert isinstance(error, Unreadable)
    tables = {
        name: list(marked_rows(grid, header_index, faults[:200]))
        for name, (grid, header_index) in error.reading.grids.items()
        if (faults := [fault for fault in error.faults if fault.file == name])
    }
    return page(
        request,
        "unreadable",
        status,
        item=error.item,
        state=error.state,
        lines=str(error).split("\n"),
        tables=tables,
        methods=list(methods()),
        pasted=error.item.files.get(Path(PASTED), b"").decode(errors="replace"),
    )
