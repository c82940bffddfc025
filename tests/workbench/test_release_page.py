"""The Release page, in Chromium."""

import zipfile

from pilot import go
from playwright.sync_api import expect

import keycomp

from support import example


def test_release_download_and_compare(serve, page, tmp_path):
    path = example(tmp_path, "co-58")
    page.goto(serve(path))
    go(page, "Report", "Releases")
    page.get_by_label("Replace laboratories by codes").check()
    page.get_by_role("button", name="Release").click()
    expect(page.locator("main")).to_contain_text("can be recognised by their values")
    with page.expect_download() as download:
        page.get_by_role("link", name="Download the files to send").click()
    names = zipfile.ZipFile(download.value.path()).namelist()
    assert [name.rpartition("Co-58-")[2] for name in names] == ["draft-a-1.pdf", "draft-a-1.docx"]

    keycomp.add(path, "NIST", "16400(40) kBq", measured="2021-03-04")
    page.get_by_role("button", name="Release").click()
    expect(page.get_by_role("alert")).to_contain_text("changed on disk")
    expect(page.locator("#releases")).to_contain_text("Have moved on")
    page.get_by_role("link", name="Compare", exact=True).click()
    expect(page.locator("#since")).to_contain_text("Added NIST")

    page.get_by_role("link", name="Working copies", exact=True).click()
    page.get_by_text("For an anonymous draft").click()
    page.get_by_role("button", name="Draw and keep the codes").click()
    expect(page.get_by_role("button", name="Draw and keep the codes")).to_have_count(0)
    assert keycomp.load(path).labs["NIST"].code == "P13"


def test_a_trial_is_neither_released_nor_final(serve, page, tmp_path):
    page.goto(serve(example(tmp_path, "co-58")))
    go(page, "Report", "Releases")
    expect(page.locator("#release")).to_be_visible()
    page.goto(trial := page.url + "&method=median")
    expect(page.locator("#release")).to_contain_text("trial is unsaved")
    page.goto(trial.replace("/release", "/download/report") + "&format=.html&stage=final")
    expect(page.locator("main")).to_contain_text("cannot be marked as the final report")
