"""What several test files need."""

import csv
import json
import shutil
from pathlib import Path

import pytest

import keycomp

ROOT = Path(__file__).resolve().parents[1]
EXAMPLES = ROOT / "examples"
PEERS = ROOT / "tests" / "data" / "peers"
TRIALS = ROOT / "tests" / "data" / "trials"
EXPECTED = json.loads((PEERS / "expected.json").read_text())


def evaluated(path, method=None, **options):
    return keycomp.evaluate(keycomp.load(path), method, **options)


def of_lists(values, u, method=None, propagation="published", **more):
    labs = [chr(ord("A") + i) for i in range(len(values))]
    comparison = keycomp.from_results(labs, values, u, **more)
    return keycomp.evaluate(comparison, method, propagation=propagation)


def rows_of(path):
    return list(csv.reader(path.read_text("utf-8-sig").splitlines()))[1:]


def write(path, text, encoding="utf-8"):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(text.encode(encoding))
    return path


def folder(path, settings, submissions, **tables):
    write(path / "comparison.toml", f'submissions = "submissions.csv"\n{settings}')
    for name, text in {"submissions": submissions, **tables}.items():
        write(path / f"{name}.csv", text)
    return path


def example(tmp_path, name, *, before="", after=""):
    """A copy of an example, with lines put before and after its settings."""
    path = shutil.copytree(EXAMPLES / name, tmp_path / name)
    settings = path / "comparison.toml"
    write(settings, f"{before}\n{settings.read_text('utf-8')}\n{after}\n")
    return path


def change(path, old, new):
    text = path.read_text("utf-8")
    assert old in text
    write(path, text.replace(old, new))


def refusal(path, method=None):
    with pytest.raises(keycomp.InputError) as caught:
        evaluated(path, method)
    return str(caught.value)


def checks(evaluation):
    return [(finding.check, finding.lab) for finding in evaluation.findings]
