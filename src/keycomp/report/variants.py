"""Saying a thing once for all the measurands of which it is true."""

from collections.abc import Callable, Iterable, Sequence
from copy import copy
from typing import NamedTuple

from keycomp.documents.blocks import Block, Paragraph, plain_text
from keycomp.english import listing
from keycomp.model.results import MeasurandEvaluation
from keycomp.report.formulas import KEYS
from keycomp.report.writer import Writer

Topic = Callable[[Writer, MeasurandEvaluation], None]
_MOST_NAMES = 30


class Variant(NamedTuple):
    blocks: Sequence[Block]
    measurands: list[MeasurandEvaluation]


def aside(w: Writer) -> Writer:
    """A writer whose blocks stay out of the report. What it cites joins the references."""
    other = copy(w)
    other.blocks = []
    return other


def _statements(blocks: Sequence[Block]) -> list[list[Block]]:
    """A paragraph keeps the formula or list that it leads to, and the key to that formula."""
    found: list[list[Block]] = []
    for block in blocks:
        opens = isinstance(block, Paragraph) and not plain_text(block.text).startswith(KEYS)
        found += [[]] if opens or not found else []
        found[-1].append(block)
    return found


def variants(w: Writer, topic: Topic) -> list[Variant]:
    """Each statement once, with those that are true of the same measurands. The widest first."""
    measurands = w.evaluation.measurands
    said: dict[str, tuple[list[Block], dict[int, None]]] = {}
    for i, measurand in enumerate(measurands):
        topic(own := aside(w), measurand)
        for blocks in _statements(own.blocks):
            said.setdefault(repr(blocks), (blocks, {}))[1][i] = None
    alike: dict[tuple[int, ...], list[Block]] = {}
    for blocks, whose in said.values():
        alike.setdefault(tuple(whose), []).extend(blocks)
    found = (Variant(blocks, [measurands[i] for i in whose]) for whose, blocks in alike.items())
    return sorted(found, key=lambda variant: -len(variant.measurands))


def named(w: Writer, own: Iterable[MeasurandEvaluation]) -> str:
    """Some of the measurands, in the fewest words. Nothing, if they are all."""
    names = dict.fromkeys(m.name or "" for m in own)
    others = [m.name or "" for m in w.evaluation.measurands if (m.name or "") not in names]
    if len(others) < len(names) and len(names) > 2:
        return f"every measurand except {listing(others, _MOST_NAMES)}" * bool(others)
    return listing(names, _MOST_NAMES) * bool(others)


def state(w: Writer, found: Sequence[Variant]) -> None:
    for blocks, measurands in found:
        if names := named(w, measurands):
            w.say(f"The following applies to {names}:")
        w.blocks += blocks
