"""Starting a new record in the folder that is served: an empty one, or a copy of what is open."""

from collections.abc import Mapping
from pathlib import Path
from tempfile import TemporaryDirectory

from starlette.datastructures import FormData
from starlette.requests import Request
from starlette.responses import RedirectResponse, Response
from starlette.routing import Route

from keycomp.api.editing import init
from keycomp.errors import InputError
from keycomp.formats import registry
from keycomp.messages import Kind
from keycomp.model.read_options import ReadOptions
from keycomp.record import storage
from keycomp.record.conversion import convert
from keycomp.workbench.guards import posted
from keycomp.workbench.pages.overview import overview
from keycomp.workbench.shelf import Item, Shelf
from keycomp.workbench.state import State, field_of
from keycomp.workbench.tab import Tab
from keycomp.workbench.templating import page, shelf_of

_TYPED = ("code", "field", "nuclide", "measurands", "unit", "name", "kind")


def new(
    request: Request, error: InputError | None = None, typed: Mapping[str, str] | None = None
) -> Response:
    return page(request, "new", 422 if error else 200, error=error, typed=typed or {})


def _measurands(text: str) -> dict[str, str | None]:
    """One to a line, with its own unit after a semicolon, or in the next cell if pasted."""
    found: dict[str, str | None] = {}
    for line in filter(str.strip, text.splitlines()):
        name, *units = (" ".join(p.split()) for p in line.rstrip().replace("\t", ";").split(";"))
        if not name or len(units) > 1:
            raise InputError.of(
                Kind.TODO, f"'{line}' is not a measurand and its unit. Write it as 1 kg; mg."
            )
        if name.casefold() in map(str.casefold, found):
            raise InputError.of(
                Kind.TODO, f"the measurand '{name}' is there twice. Give each its own name."
            )
        found[name] = "".join(units) or None
    return found


def _place(shelf: Shelf, typed: Mapping[str, str]) -> Path:
    # A comparison's identifier is a good name, but may hold a stroke.
    name = typed["name"] or typed["code"].replace("/", "-")
    return shelf.new_place(name, workbook=typed["kind"] == "workbook")


def create(request: Request, form: FormData) -> Response:
    shelf, typed = shelf_of(request), {name: field_of(form, name) for name in _TYPED}
    try:
        measurands, path = _measurands(typed["measurands"]), _place(shelf, typed)
        if not (measurands or typed["nuclide"]):
            raise InputError.of(Kind.TODO, "say what is measured. Give at least one measurand.")
        code, field, nuclide, unit = (
            typed[name] or None for name in ("code", "field", "nuclide", "unit")
        )
        init(path, code=code, field=field, nuclide=nuclide, measurands=measurands, unit=unit)
    except InputError as error:
        return new(request, error, typed)
    return RedirectResponse(State(shelf.key_of(path)).url("/collect"), 303)


def _keeping(
    request: Request, state: State, error: InputError | None, typed: Mapping[str, str]
) -> Response:
    tab = Tab(shelf_of(request), state)
    return page(request, "keep", 422 if error else 200, tab=tab, error=error, typed=typed, left=[])


def offer_to_keep(request: Request) -> Response:
    return _keeping(request, State.parse(request.query_params), None, {})


def _copy(item: Item, options: ReadOptions, path: Path) -> list[str]:
    """What the copy does not carry."""
    if item.root or not registry.is_settings(item.path):
        return convert(item.path, path, item.reading(options), overwrite=False)
    # A folder is copied with all its files, which are listed on a disk. They are laid out in the
    # served folder, since confidential files stay out of the temporary one.
    try:
        with TemporaryDirectory(prefix=".", dir=path.parent) as name:
            root, top = Path(name).resolve(), item.path.parent
            for file in (file for file in item.files if file.is_relative_to(top)):
                storage.write_file(root / file.relative_to(top), item.files[file])
            return _copy(Item(item.key, item.name, root / item.path.name, root), options, path)
    except OSError as error:
        raise InputError.of(
            Kind.TODO, f"the folder could not be written to ({error.strerror})."
        ) from None


def keep(request: Request, form: FormData) -> Response:
    """The answers go into the copy. Trials stay in the address, where each can then be saved."""
    shelf, state = shelf_of(request), State.parse(form)
    typed = {name: field_of(form, name) for name in _TYPED}
    try:
        item, path = Tab(shelf, state).unchanged_on_disk().item, _place(shelf, typed)
        left = _copy(item, state.read, path)
    except InputError as error:
        return _keeping(request, state, error, typed)
    kept = State(shelf.key_of(path), "", state.measurand, state.method, changes=state.changes)
    if left:
        return page(request, "keep", tab=Tab(shelf, kept), error=None, typed={}, left=left)
    return RedirectResponse(kept.url(), 303)


ROUTES = [
    Route("/new", new),
    Route("/new/save", posted(create), methods=["POST"]),
    Route("/keep", offer_to_keep),
    Route("/keep/save", posted(keep), methods=["POST"]),
    Route("/overview", overview),
]
