"""The pilot's own Word document on the page "Report", in Chromium."""

from pilot import go
from playwright.sync_api import expect
from word_files import lines, skip_drawing

import keycomp

from support import example, write


def test_start_and_refresh_a_document(serve, page, tmp_path, monkeypatch):
    skip_drawing(monkeypatch)
    path = example(tmp_path, "co-58")
    page.goto(serve(path))
    go(page, "Report", "Working copies")
    page.get_by_role("button", name="Use this document").click()
    expect(page.locator("#own-document")).to_contain_text("A release sends report.docx")
    assert "document" not in [finding.check for finding in keycomp.check(path)]

    keycomp.add(path, "NIST", "16400(40) kBq", measured="2021-03-04")
    page.reload()
    lock = write(path / "~$report.docx", "")
    page.get_by_role("button", name="Refresh").click()
    expect(page.locator("main")).to_contain_text("open in Word")
    lock.unlink()
    page.go_back()
    page.get_by_role("button", name="Refresh").click()
    expect(page.locator("#refreshed")).to_contain_text("in report.docx")
    assert "NIST" in " ".join(lines(path / "report.docx"))
