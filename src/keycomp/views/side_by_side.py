"""The methods side by side, and the verdicts that depend on the choice."""

from collections.abc import Iterator

from keycomp.documents.blocks import Block, Bullets, Heading, Paragraph, Table, Text, prose
from keycomp.documents.scale import Scale, figure
from keycomp.english import listing
from keycomp.messages.wording import Wording
from keycomp.model.comparison import Comparison
from keycomp.statistics.methods import METHODS
from keycomp.studies.side_by_side import SideBySide, offered
from keycomp.views.method_text import interval
from keycomp.views.sentences import title
from keycomp.views.tables import without_empty_columns


def side_by_side_blocks(
    comparison: Comparison, found: SideBySide, wording: Wording
) -> Iterator[Block]:
    scale, rows = Scale(found.first.unit), list[list[Text]]()
    for name, m in found.by_method.items():
        assert m.reference is not None
        label, count = name + " *" * (name == found.decision_tree), len(found.discrepant(name))
        value = scale.result(m.reference.value, m.reference.u, digits=2)
        tau: Text = "" if m.reference.tau is None else figure(m.reference.tau)
        rows.append([label, *value, interval(m, scale), tau, str(count)])
    yield Heading(f"{title(comparison, found.first)}: the methods side by side")
    header = list(map(prose, ["Method", "$x_R$", "$u_R$", "95 % interval", "$tau$", "$|D|>U$"]))
    caption = f"In {scale.unit}" if scale.unit else ""
    yield without_empty_columns(Table(header, rows, "lrrrrr", caption))
    if found.decision_tree:
        yield Paragraph("* The choice of decision-tree.")
    yield Heading("Verdicts that depend on the method", 2)
    lines = [[lab, _short(found, methods)] for lab, methods in found.verdict_depends.items()]
    yield Table(["Laboratory", prose("$|D| > U$ by")], lines, "ll") if lines else Paragraph("None.")
    if always := [lab for lab, m in found.verdicts.items() if len(m) == len(found.by_method)]:
        yield Paragraph([prose("$|D| > U$ by every method: "), listing(always), "."])
    if remarks := list(_remarks(found, wording)):
        yield Heading("Notes", 2)
        yield Bullets(remarks)


def _short(found: SideBySide, methods: list[str]) -> str:
    others = [name for name in found.by_method if name not in methods]
    return f"all but {', '.join(others)}" if len(others) < len(methods) else ", ".join(methods)


def _remarks(found: SideBySide, wording: Wording) -> Iterator[str]:
    said = [(name, finding) for name, own in found.findings.items() for finding in own]
    yield from (f"{name}: {why}" for name, why in found.refused.items())
    yield from (
        f"{name}: {wording.say(f)}" for name, f in said if f.check in ("convergence", "method")
    )
    if blind := dict.fromkeys(name for name, f in said if f.check == "correlations"):
        yield f"These cannot use the correlations fully: {listing(blind)}."
    if ignoring := [name for name, f in said if f.check == "dof"]:
        yield f"These do not use the degrees of freedom: {listing(ignoring)}."
    if seeds := {m.monte_carlo.seed for m in found.by_method.values() if m.monte_carlo}:
        yield f"The simulations have the seed {min(seeds)}."


def usable(comparison: Comparison) -> dict[str, str]:
    """The methods to put before the user, less those that a circulation would refuse."""
    able = [name for name, method in METHODS.items() if method.serves_circulations]
    every = offered(comparison)
    return {name: every[name] for name in every if name in able or not comparison.circulation}
