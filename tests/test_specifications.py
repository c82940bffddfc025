"""A setting has one specification, so its flag, keyword and key accept and refuse the same."""

import json
import subprocess
import sys

import pytest

import keycomp

from support import EXAMPLES, folder

TABLE = "lab,value,u\nA,1.0,0.1\nB,1.4,0.1\nC,1.1,0.2\n"


def three_ways(run, tmp_path, key, value):
    """Return the JSON, or None for a refusal, with the option as a flag, a keyword and a key."""

    def printed(*arguments):
        outcome = run("evaluate", *arguments, "--method", "median", "--json")
        return json.loads(outcome.out) if outcome.status == 0 else None

    plain = folder(tmp_path / "plain", "", TABLE)
    stated = folder(tmp_path / "stated", f"[reference]\n{key} = {json.dumps(value)}", TABLE)
    flag = f"--{key.replace('_', '-')}"
    try:
        by_keyword = keycomp.evaluate(plain, "median", **{key: value}).to_dict()
    except keycomp.InputError:
        by_keyword = None
    return printed(plain, flag if value is True else f"{flag}={value}"), by_keyword, printed(stated)


@pytest.mark.parametrize(
    ("key", "value", "is_sound"),
    [
        ("seed", 2**32, True),
        ("seed", -1, False),
        ("seed", 1.5, False),
        ("draws", 1000, True),
        ("draws", 999, False),
        ("k", 1.96, True),
        ("k", 0, False),
        ("k", 100, False),
        ("leave_one_out", True, True),
    ],
)
def test_flag_keyword_and_key_agree(run, tmp_path, key, value, is_sound):
    by_flag, by_keyword, by_key = three_ways(run, tmp_path, key, value)
    assert by_flag == by_keyword == by_key
    assert (by_flag is not None) == is_sound


def test_a_large_seed_survives_a_workbook(tmp_path):
    record = folder(tmp_path / "k1", f"[reference]\nseed = {2**62 + 1}", TABLE)
    keycomp.convert(record, tmp_path / "k1.xlsx")
    assert keycomp.load(tmp_path / "k1.xlsx").reference.method_options == {"seed": 2**62 + 1}


def test_the_schema_has_the_settings_of_the_json():
    described = keycomp.schema()["$defs"]["measurand"]["properties"]["settings"]["properties"]
    assert list(described) == list(
        keycomp.evaluate(EXAMPLES / "co-58").measurand.to_dict()["settings"]
    )


def test_a_plain_table_loads_only_what_it_uses(tmp_path):
    (tmp_path / "t.csv").write_text(TABLE)
    program = (
        "import sys; from keycomp.cli.main import main; "
        "main(['evaluate', sys.argv[1], '--json']); print(*sys.modules, file=sys.stderr)"
    )
    done = subprocess.run([sys.executable, "-c", program, tmp_path / "t.csv"], capture_output=True)
    unused = (
        "documents",
        "views",
        "report",
        "record",
        "formats.lara",
        "formats.bipm.",
        "sir.effic",
    )
    loaded = set(done.stderr.decode().split()) - {"keycomp.formats.bipm.recognition"}
    assert "keycomp.evaluation.pipeline" in loaded
    assert [name for name in loaded if name.startswith(tuple(f"keycomp.{u}" for u in unused))] == []
