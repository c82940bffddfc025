"""Small sheets for the tests of single stages, and the values that the earlier stages give."""

from keycomp.formats.sheets.figures import figure_of
from keycomp.formats.sheets.grid import Grid
from keycomp.formats.tables.given_roles import GivenRoles
from keycomp.formats.tables.stages.block_columns import upright_columns
from keycomp.formats.tables.stages.blocks import blocks_of
from keycomp.formats.tables.stages.labels import labels_of
from keycomp.formats.tables.stages.meanings import profiles_of
from keycomp.formats.tables.stages.parts import parts_of
from keycomp.formats.tables.stages.readings import Circumstances, readings_of
from keycomp.model.read_options import ReadOptions


def sheet(text, title=""):
    """A sheet with a row for each line of the text, and '|' between its cells."""
    rows = [[cell.strip() for cell in line.split("|")] for line in text.strip("\n").splitlines()]
    return Grid(title or "t.csv", rows, title=title)


def figures(text):
    """The figures in a text, with None for each dash."""
    return [figure_of(word) for word in text.split()]


def block(text):
    (only,) = blocks_of(sheet(text))
    return only


def profiles(text):
    return profiles_of(upright_columns(block(text)), ".")


def profiles_and_labels(text):
    found = profiles(text)
    return found, labels_of(found, "", may_repeat=False)


def readings(*sheets, **options):
    given = GivenRoles(ReadOptions.of(options), is_main=True)
    known = Circumstances(given, decimal_mark=None, is_record=False, is_circulation=False)
    return readings_of([one for own in sheets for one in blocks_of(own)], known)


def parts(*sheets):
    return parts_of(readings(*sheets))


def headers(series):
    """For each series, the header of its values and then those of its uncertainties."""
    return [[p.column.header for p in (own.value, *own.spreads)] for own in series]
