"""The guards and the rarer paths, by plain requests to a workbench of the test's own."""

import io
import mimetypes
import re
import socket
import subprocess
import sys
import zipfile
from urllib.parse import urlencode, urlsplit

import pytest
from pilot import ask, hidden, upload

from keycomp.api.uploads import unpacked
from keycomp.errors import InputError
from keycomp.formats.archives import zipped
from keycomp.workbench.app import create_app
from keycomp.workbench.server import listen
from keycomp.workbench.state import Change, State

from bipm_files import SOUND, as_json
from support import EXAMPLES, change, evaluated, example, folder, write

TABLE = "lab,value,u\nSECRET,10,1\nB,12,1\n"


def test_the_command_serves_on_loopback():
    command = [
        sys.executable,
        "-m",
        "keycomp",
        "serve",
        EXAMPLES / "co-58",
        "--port",
        "0",
        "--no-browser",
    ]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            address = process.stdout.readline().split()[-1]
            first, keyless = ask(address, urlsplit(address).path), ask(address)
        finally:
            process.terminate()
    assert address.startswith("http://127.0.0.1:")
    assert keyless.status == 200 and "16.250" not in keyless.text
    assert first.status == 200 and "16.250(39)" in first.text
    assert first.headers["content-security-policy"].startswith(
        "default-src 'none'; script-src 'self';"
    )


def test_a_busy_port_and_a_wrong_path_get_a_message(run, tmp_path):
    with listen(0) as busy:
        assert busy.family == socket.AF_INET and busy.getsockname()[0] == "127.0.0.1"
        outcome = run("serve", "--no-browser", "--port", busy.getsockname()[1])
    assert outcome.status == 2 and "is in use" in outcome.err
    assert "no such file" in run("serve", tmp_path / "none", "--port", 0).err
    assert "not a port" in run("serve", "--port", 70000).err


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "example.invalid"},
        {"Origin": "http://example.invalid"},
        {"Origin": "null"},
        {"Sec_Fetch_Site": "cross-site", "Sec_Fetch_Dest": "image"},
    ],
)
def test_another_site_is_refused(serve, headers):
    assert ask(serve(), **headers).status == 403


def test_a_write_needs_the_token_and_the_version(serve, tmp_path):
    record = example(tmp_path, "co-58")
    address, before = serve(record), (record / "comparison.toml").read_bytes()
    form = {"source": "record:", "saving": str(Change("exclude", "NPL")), "reason": "why"}
    form |= {name: hidden(address, name) for name in ("token", "version")}
    for wrong, status in (
        ({"token": ""}, 403),
        ({"token": "é"}, 403),
        ({"version": ""}, 422),
        ({"reason": ""}, 422),
    ):
        assert ask(address, "/save", urlencode(form | wrong)).status == status
    assert (record / "comparison.toml").read_bytes() == before
    assert "The decision is saved" in ask(address, "/save", urlencode(form)).text


def test_an_upload_has_a_limit(serve):
    assert ask(serve(), "/upload", b"", Content_Length="60000000").status == 413
    with pytest.raises(InputError, match="unpacked, than the limit"):
        unpacked([("a.zip", zipped({"a.csv": bytes(51_000_000)}))])


@pytest.mark.parametrize("name", ["../a.csv", "/a.csv", "b/../../a.csv", "..\\a.csv", "C:\\a.csv"])
def test_a_zip_name_cannot_lead_outside(name):
    with pytest.raises(InputError, match="leads outside"):
        unpacked([("a.zip", zipped({name: b"1"}))])


def test_a_damaged_zip_is_named():
    with pytest.raises(InputError, match=r"a\.zip: it is damaged"):
        unpacked([("a.zip", zipped({"a.csv": TABLE.encode()})[:60])])


def test_an_uploaded_toml_reaches_no_file(serve, tmp_path, monkeypatch):
    table = write(tmp_path / "t.csv", TABLE)
    monkeypatch.chdir(tmp_path)
    address = serve(tmp_path)
    for name in (table.as_posix(), "t.csv"):
        answer = upload(address, {"comparison.toml": f'submissions = "{name}"'.encode()})
        assert "not among the files" in answer.text and "SECRET" not in answer.text
    files = {"comparison.toml": b'submissions = "./t.csv"', "t.csv": TABLE.encode()}
    write(tmp_path / "published.csv", "not a table")
    assert upload(address, files).status == 200


def test_nothing_outside_the_path_is_read(serve, tmp_path):
    outside, inside = write(tmp_path / "t.csv", TABLE), tmp_path / "inside"
    write(inside / "a" / "comparison.toml", 'submissions = "../../t.csv"')
    (inside / "link.csv").symlink_to(outside)
    address = serve(inside)
    for name in ("a", "link.csv", "../t.csv", outside, "a\0"):
        answer = ask(address, State(f"record:{name}").url())
        assert answer.status == 422 and "SECRET" not in answer.text
    assert "SECRET" not in ask(address).text
    assert ask(address, "/static/../app.py").status == 404


def test_an_upload_of_several_comparisons_is_browsed(serve, tmp_path):
    files = {
        "one.csv": TABLE.encode(),
        "two.json": as_json(tmp_path / "d.json", SOUND).read_bytes(),
        ".DS_Store": b"\0",
    }
    assert "2 comparisons" in upload(serve(), files).text


@pytest.mark.parametrize(
    "query",
    [
        "change=[",
        "change=[1]",
        "method=x",
        "input_k=x",
        "decimal=x",
        "source=upload:1/a",
        "source=example:..",
    ],
)
def test_a_damaged_address_gets_a_message(serve, query):
    answer = ask(serve(), f"/view?source=example:co-58&{query}")
    assert answer.status == 422 and 'role="alert"' in answer.text


def test_a_download_is_refused_once_the_files_have_changed(serve, tmp_path):
    address = serve(record := example(tmp_path, "co-58"))
    state = State("record:", hidden(address, "version"))
    change(record / "comparison.toml", "sir-2003", "sir-2013")
    assert "changed on disk" in ask(address, state.url("/download/inputs")).text
    assert "These figures are from the new ones" in ask(address, state.url()).text


def test_the_report_is_that_of_the_command_line(serve, run, tmp_path):
    run("report", EXAMPLES / "co-58", "-o", tmp_path / "r.html")
    route = State("example:co-58").url("/download/report", ("format", ".html"))
    assert ask(serve(), route).data == (tmp_path / "r.html").read_bytes()


def test_an_anonymous_what_if_report_names_nobody(serve):
    state = State("example:co-58", changes=(Change("exclude", "NPL"),))
    text = ask(
        serve(), state.url("/download/report", ("format", ".html"), ("anonymous", "on"))
    ).text
    assert "What if" in text and "NPL" not in text


@pytest.mark.parametrize("name", ["co-58", "ho-166m", "yb-169", "i-123", "correlated"])
def test_the_inputs_reproduce_a_trial_and_a_method(serve, tmp_path, name):
    first = evaluated(EXAMPLES / name).measurand.shown[0]
    trial = Change("try", "NEW", "", f"{first.value:.0f}", "0.5 %")
    state = State(f"example:{name}", method="weighted-mean", changes=(trial,))
    zipfile.ZipFile(io.BytesIO(ask(serve(), state.url("/download/inputs")).data)).extractall(
        tmp_path
    )
    back = evaluated(next(tmp_path.iterdir())).measurand
    assert back.reference.method == "weighted-mean"
    assert back.result("NEW").u == pytest.approx(0.005 * round(first.value))


def test_a_change_stays_with_its_measurand(serve, tmp_path):
    rows = "measurand,lab,value,u\n" + "".join(
        f"{m},{lab},{x},1\n" for m in "pq" for lab, x in zip("ABC", (10, 12, 14), strict=True)
    )
    address = serve(write(tmp_path / "t.csv", rows))
    form = {
        "token": hidden(address, "token", "/open"),
        "source": "record:",
        "measurand": "q",
        "was_member": "A",
    }
    assert 'kcrv">13.0(10)' in ask(address, "/change", urlencode(form)).text
    state = State("record:", measurand="p", changes=(Change("exclude", "A", "q"),))
    assert 'kcrv">12.0(12)' in ask(address, state.url()).text
    assert ask(address, state.url("/download/inputs")).status == 200


def test_a_trial_is_read_with_the_tables_decimal_mark(serve, tmp_path):
    address = serve(write(tmp_path / "t.csv", "lab;value;u\nA;10,5;0,5\nB;10,5;0,5"))
    state = State("record:", method="mean", changes=(Change("try", "C", "", "13,500", "0,5"),))
    assert 'kcrv">11.5(10)' in ask(address, state.url()).text


@pytest.mark.parametrize(
    ("old", "new", "used"),
    [
        ("2003", "2003-02-01", False),
        ("2003-09-01", "2003", False),
        ("2003", "2003", True),
        ("2003-09-01 15:00", "2003-09-01", True),
    ],
)
def test_a_trial_counts_or_is_refused(serve, tmp_path, old, new, used):
    rows = f"lab,measured,value,u\nA,2001,10,1\nB,{old},12,1"
    address = serve(folder(tmp_path, 'nuclide = "Co-60"', rows))
    text = ask(
        address, State("record:", changes=(Change("try", "B", "", "14", "1", new),)).url()
    ).text
    assert ('kcrv">12.0(20)' if used else "does not count as later") in text


def test_without_the_key_no_route_shows_or_changes_anything(serve, tmp_path):
    path = write(tmp_path / "private.csv", TABLE)
    address = serve(path, key="right")
    form = urlencode({"token": hidden(address, "token", "/right/"), "source": "record:"})
    home = ask(address)
    assert home.status == 200 and "where the workbench was started" in home.text
    assert not re.search("SECRET|private|token|right", home.text)
    routes = [route.path for route in create_app(path, 1).app.routes if route.path != "/static"]
    for route in [*routes[1:], "/wrong/", "/%C3%A9/view", "/righ/"]:
        for body in (None, form):
            cookie = f"keycomp-{urlsplit(address).port}=wrong"
            answer = ask(address, route + "?source=record:", body, Cookie=cookie)
            assert (answer.status, answer.text) == (403, home.text)
    assert ask(address, "/static/workbench.css").status == 200


def test_a_client_without_cookies_repeats_the_key(serve, tmp_path):
    address = serve(write(tmp_path / "t.csv", TABLE), key="right")
    form = {"token": hidden(address, "token", "/right/"), "source": "record:", "try": ""}
    answer = ask(address, "/right/change", urlencode(form | {"lab": "NEW", "value": "11(1)"}))
    assert answer.status == 200 and "NEW" in answer.text and "SECRET" in answer.text


def test_a_browser_keeps_the_keys_of_two_workbenches(serve, page, tmp_path):
    addresses = {key: serve(write(tmp_path / f"{key}.csv", TABLE), key=key) for key in ("k1", "k2")}
    for key, address in addresses.items():
        page.goto(address)
        assert "SECRET" not in page.content()
        page.goto(f"{address}/{key}/")
        assert key not in page.url
    for address in addresses.values():
        page.goto(address)
        assert "SECRET" in page.content()


def test_the_script_keeps_its_type_whatever_the_registry_says(serve, monkeypatch):
    mimetypes.init()
    types = {"js": "text/javascript", "css": "text/css", "svg": "image/svg+xml"}
    for ending in types:
        monkeypatch.setitem(mimetypes.types_map, f".{ending}", "text/plain")
    address = serve()
    for name in ("workbench.js", "workbench.css", "icon.svg"):
        found = ask(address, f"/static/{name}").headers["content-type"]
        assert found.startswith(types[name.split(".")[1]])
