"""The table of commands.

A command has an entry here, and two functions in its module: `NAME_options`, which declares its
arguments, and `NAME`, which runs it. Only the module of the command that is run is imported.
"""

from typing import NamedTuple


class Command(NamedTuple):
    """What the help says of a command, and where its code is."""

    module: str  # Within keycomp.cli.
    purpose: str
    examples: tuple[str, ...]  # Each is what follows the command's name in one example.


def _command(module: str, purpose: str, *examples: str) -> Command:
    return Command(module, purpose, examples)


_CO58 = "examples/co-58"
TASKS = {
    "Work in a browser": {
        "launcher": _command(
            "workbench", "put the workbench on the desktop and in the menu", "", "comparisons"
        ),
        "serve": _command("workbench", "open the workbench on this computer", "", _CO58),
    },
    "Evaluate": {
        "evaluate": _command(
            "evaluating",
            "the reference value and the degrees of equivalence",
            f"{_CO58} --method weighted-mean",
            f'{_CO58} --with "NPL=16300(60) kBq"',
        ),
        "explain": _command(
            "evaluating",
            "where a degree of equivalence comes from",
            f"{_CO58} INER",
            f"{_CO58} INER NMIJ",
        ),
        "methods": _command("evaluating", "the methods, and when to use each", ""),
        "compare": _command("evaluating", "all methods side by side", f"{_CO58} -o methods.svg"),
    },
    "Keep the record": {
        "init": _command(
            "editing",
            "start a comparison from a template or an example",
            "k1 --field length --measurand 10mm --measurand 50mm --unit nm",
            "mine.xlsx --example co-58",
        ),
        "form": _command(
            "editing",
            "write the participants' reporting forms",
            "k1 --lab NPL -o NPL.xlsx",
            "k1 --all -o forms",
        ),
        "add": _command(
            "editing",
            "append a submission to the record",
            'k1 --lab NPL --measured 2021-03-04 --value "16300(60) kBq"',
        ),
        "correct": _command(
            "editing",
            "correct a saved result, and keep the old one",
            'k1 --lab BARC --value 556.7 --reason "Two digits were swapped."',
        ),
        "remove": _command(
            "editing",
            "take out an entry that should never have been made",
            'k1 --lab BARC --reason "It belongs to another comparison."',
        ),
        "rename": _command(
            "editing",
            "correct the name of a laboratory or a measurand",
            "k1 --lab CMI-IIR --to CMI",
        ),
        "undo": _command("editing", "take back the last save", "k1"),
        "ask": _command(
            "editing", "the note that asks a laboratory to check its result", "k1 --lab BARC"
        ),
        "decide": _command(
            "editing",
            "record a decision",
            f'{_CO58} --lab NMIJ --action exclude --reason "A leak." --dry-run',
        ),
        "convert": _command(
            "editing", "copy a comparison into another format", f"{_CO58} co-58.xlsx"
        ),
    },
    "Check and look back": {
        "check": _command(
            "auditing", "look for slips in one comparison or many", _CO58, "examples --json"
        ),
        "history": _command(
            "auditing",
            "the reference value over the years, beside the stored releases",
            f"{_CO58} --lab NPL",
        ),
        "diff": _command(
            "auditing", "what changed between two states of a comparison", "last-year this-year"
        ),
        "status": _command(
            "auditing", "one laboratory across many comparisons", "examples --lab NPL"
        ),
    },
    "Publish": {
        "report": _command(
            "publishing",
            "write the report as PDF, Word, HTML, LaTeX or a workbook",
            f"{_CO58} -o report.pdf",
            f"{_CO58} -o draft.docx --stage draft-a --anonymous",
        ),
        "release": _command(
            "publishing",
            "freeze a draft or the final report, and write what to send",
            "k1 --stage draft-a -o draft-a",
            "k1 --compare draft-a-1",
        ),
        "plot": _command(
            "publishing",
            "draw the degrees of equivalence",
            f"{_CO58} -o graph.svg",
            f"{_CO58} -o matrix.png --kind matrix",
        ),
        "schema": _command("evaluating", "the JSON Schema of evaluate --json", ""),
    },
    "The ionization chamber": {
        "efficiency": _command("chamber", "fit the chamber's efficiency curve", "-o curve.svg"),
        "predict": _command("chamber", "a nuclide's equivalent activity from that curve", "Yb-169"),
    },
}
COMMANDS = {name: command for task in TASKS.values() for name, command in task.items()}


def overview() -> str:
    """Return what `keycomp --help` prints: the commands, grouped by task."""
    lines = ["usage: keycomp COMMAND [options]", "", "Evaluate metrology key comparisons."]
    for task, commands in TASKS.items():
        lines += ["", f"{task}:"]
        lines += [f"  {name:12}{command.purpose}" for name, command in commands.items()]
    more = "keycomp COMMAND --help gives its options and examples; --version, the version."
    return "\n".join([*lines, "", more, ""])
