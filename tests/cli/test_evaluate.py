import json
import os
import subprocess
import sys

import jsonschema
import pytest

from support import EXAMPLES, evaluated, write

CO58 = EXAMPLES / "co-58"
NAMES = sorted(path.name for path in EXAMPLES.iterdir() if path.is_dir())


def test_what_a_person_sees(run):
    words = run("evaluate", CO58).words
    assert "KCRV = 16.250(39) MBq" in words
    assert "chi^2 = 18.85 with 5 degrees of freedom, p = 0.0020" in words
    assert "LNMRI 2000-11-06 a pilot study" in words
    assert "CMI-IIR 1980-01-07 16108 123 -0.14 0.21" in words
    # Table 5 of the report.
    assert "BNM-LNHB * 0.29 0.25 * 0.20 0.11 0.14 0.24 * 0.13 0.11" in words


@pytest.mark.slow
@pytest.mark.parametrize("name", NAMES)
def test_examples_fit_80_columns_and_the_schema(run, name):
    assert max(map(len, run("evaluate", EXAMPLES / name).out.splitlines())) <= 80
    content = json.loads(run("evaluate", EXAMPLES / name, "--json").out)
    jsonschema.validate(content, json.loads(run("schema").out))
    assert content == evaluated(EXAMPLES / name).to_dict()


def test_long_names_wrap_and_control_characters_do_not_reach_the_terminal(run, tmp_path):
    rows = "".join(
        f"National Institute of Very Long Names \x1b[2J {i},{i}.5,0.25\n" for i in range(5)
    )
    out = run("evaluate", write(tmp_path / "t.csv", "lab,value,u\n" + rows)).out
    assert max(map(len, out.splitlines())) <= 80
    assert "\x1b" not in out


def test_several_measurands_in_one_table(run, tmp_path):
    table = "measurand,lab,value,u,unit\nPb,A,10,1,mg/kg\nCd,A,1,0.1,g\nPb,B,12000,1000,µg/kg\nCd,B,3,0.1,g\nHg,A,5,1,g\n"
    content = json.loads(
        run("evaluate", write(tmp_path / "t.csv", table), "--json", "--no-pairs").out
    )
    jsonschema.validate(content, json.loads(run("schema").out))
    found = [
        (m["name"], m["unit"], m["reference"] and m["reference"]["value"], m["pairs"])
        for m in content["measurands"]
    ]
    assert found == [("Pb", "mg/kg", 11, None), ("Cd", "g", 2, None), ("Hg", "g", None, None)]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["evaluate", "nowhere.csv"], "nowhere.csv: there is no such file"),
        (["evaluate", EXAMPLES], "has no comparison.toml"),
        (["evaluate", CO58, "--method", "meen"], "Did you mean 'mean'?"),
        (["evaluate", CO58, "--jsno"], "Did you mean '--json'?"),
        (["evaluate", CO58, "--as-of", "soon"], "not a date"),
        (["evalute"], "Did you mean 'evaluate'?"),
        (["evaluate"], "PATH"),
        (["explain", CO58, "NLP"], "Did you mean 'NPL'?"),
        (["init", "new", "--example", "co58"], "Did you mean 'co-58'?"),
    ],
)
def test_bad_usage_gets_status_2_and_one_message(run, arguments, words):
    status, out, err = run(*arguments)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert words in err


@pytest.mark.slow
def test_the_same_bytes_on_every_run_and_on_an_ascii_console():
    def output(*arguments, **environment):
        command = [sys.executable, "-m", "keycomp", *arguments]
        return subprocess.run(
            command, capture_output=True, check=True, env=os.environ | environment
        ).stdout

    assert len({output("evaluate", CO58, "--json", PYTHONHASHSEED=seed) for seed in "12"}) == 1
    assert b"VVVR" in output("explain", EXAMPLES / "yb-169", "CMI-IIR", PYTHONIOENCODING="ascii")
