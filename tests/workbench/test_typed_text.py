"""What was typed outlives Back, a reload, a refusal, a second tab and a restart."""

from urllib.parse import urlsplit

import pytest
from pilot import fill, follow, press
from playwright.sync_api import expect

import keycomp

from support import example

COLLECT = "/collect?source=record:"
REPORT = "/record?source=record:&form=report"


@pytest.fixture
def record(tmp_path):
    return example(tmp_path, "co-58")


@pytest.fixture
def address(page, serve, record):
    address = serve(record, key="first")
    page.goto(f"{address}/first{COLLECT}")
    return address


def type_result(page, value="16300"):
    page.fill("#result [name=lab]", "NEW")
    fill(page, measured="2003-05-06", value=value, U="80", k="2")


def value(page):
    return page.locator("main [name=value]")


def title(page):
    return page.locator("[name='f.title']")


def test_a_reload_and_back_keep_it_and_a_fresh_page_does_not(page, address):
    type_result(page)
    page.check("[name=primary]")
    page.reload()
    expect(value(page)).to_have_value("16300")
    page.goto(f"{address}/open")
    page.go_back()
    expect(value(page)).to_have_value("16300")
    expect(page.locator("[name=primary]")).to_be_checked()
    assert page.evaluate("localStorage.length") == 0
    for _ in ("a link to another address", "a link to the same address"):
        fill(page, value="16400")
        follow(page, "Results")
        expect(value(page)).to_have_value("")


def test_back_after_a_save_posts_nothing_again(page, address):
    type_result(page)
    press(page, "Show its effect")
    press(page, "Save")
    expect(value(page)).to_have_value("")
    page.reload()
    expect(value(page)).to_have_value("")
    methods = []
    page.on("request", lambda request: methods.append(request.method))
    for _ in ("the page of the effect", "the form"):
        page.go_back()
        expect(value(page)).to_have_value("16300")
    assert set(methods) == {"GET"}
    follow(page, "Results")
    expect(value(page)).to_have_value("")


def test_it_outlives_a_refusal_and_a_reload_of_that(page, address):
    type_result(page, "16 kg")
    press(page, "Show its effect")
    expect(page.get_by_role("alert")).to_contain_text("kg")
    fill(page, U="90")
    page.reload()
    expect(value(page)).to_have_value("16 kg")
    expect(page.locator("[name=U]")).to_have_value("90")


def test_it_is_set_aside_if_another_tab_has_saved_other_values(page, address):
    page.goto(address + REPORT)
    title(page).fill("<b>Mine</b>")
    other = page.context.new_page()
    other.goto(address + REPORT)
    title(other).fill("Theirs")
    press(other, "Show the effect")
    press(other, "Save")
    for _ in range(2):
        page.reload()
        expect(title(page)).to_have_value("Theirs")
        expect(page.locator("#set-aside textarea")).to_have_value("<b>Mine</b>")
    other.go_back()
    expect(title(other)).to_have_value("Theirs")
    expect(other.locator("#set-aside")).to_have_count(0)


def test_a_hidden_field_that_a_script_fills_is_restored_with_an_event(page, address):
    page.add_init_script(
        """
        document.addEventListener("readystatechange", () => {
          if (document.readyState !== "interactive") return;
          const field = Object.assign(document.createElement("textarea"), {name: "grid", hidden: true});
          field.addEventListener("restored", () => (window.redrawn = field.value));
          document.querySelector("main form").append(field);
        });
        """
    )
    page.reload()
    page.locator("[name=grid]").evaluate("field => field.value = 'A\\t1\\nB\\t2'")
    page.reload()
    assert page.evaluate("window.redrawn") == "A\t1\nB\t2"


def test_a_form_waits_for_a_restart(page, serve, address, record):
    page.goto(address + REPORT)
    title(page).fill("Kept")
    page.get_by_role("button", name="Stop").click()
    expect(page.get_by_role("dialog")).to_contain_text("To start it again")
    page.get_by_role("button", name="Close").click()
    serve.running[address][1].join()
    send = page.get_by_role("button", name="Show the effect")
    send.click()
    expect(page.locator("#status")).to_contain_text("does not answer")
    serve(record, key="second", port=urlsplit(address).port)
    send.click()
    expect(page.locator("#status")).to_contain_text("was started again")
    page.context.new_page().goto(f"{address}/second/")
    press(page, "Show the effect")
    press(page, "Save")
    assert "Kept" in (record / "comparison.toml").read_text("utf-8")


def test_it_outlives_a_reload_while_the_workbench_is_down(page, serve, address, record):
    fill(page, value="16300")
    serve.stop(address)
    with pytest.raises(Exception, match="ERR_CONNECTION_REFUSED"):
        page.reload()
    serve(record, key="second", port=urlsplit(address).port)
    page.context.new_page().goto(f"{address}/second/")
    page.reload()
    expect(value(page)).to_have_value("16300")


def test_a_save_in_place_waits_for_a_restart(page, serve, address, record):
    page.goto(f'{address}/view?source=record:&change=["exclude","NMIJ"]')
    page.get_by_label("Reason, for the report").fill("A leak.")
    serve.stop(address)
    save = page.get_by_role("button", name="Save the decision")
    save.click()
    expect(page.locator("#status")).to_contain_text("does not answer")
    serve(record, key="second", port=urlsplit(address).port)
    page.context.new_page().goto(f"{address}/second/")
    save.click()
    expect(page.locator(".notice.good")).to_be_visible()
    assert "A leak." in (record / "comparison.toml").read_text("utf-8")


def test_it_never_enters_another_comparison_at_the_same_address(page, serve, address, tmp_path):
    type_result(page)
    serve.stop(address)
    keycomp.init(copy := tmp_path / "copy", example="co-58")
    serve(copy, key="second", port=urlsplit(address).port)
    page.context.new_page().goto(f"{address}/second/")
    page.get_by_role("button", name="Show its effect").click()
    expect(page.locator("#status")).to_contain_text("other comparisons")
    page.reload()
    expect(value(page)).to_have_value("")
