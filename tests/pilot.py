"""What a pilot does on a page of the workbench."""


def fill(page, **fields):
    for name, text in fields.items():
        page.fill(f"main [name='{name}']", text)


def press(page, name):
    with page.expect_navigation():
        page.get_by_role("button", name=name, exact=True).first.click()


def follow(page, name):
    with page.expect_navigation():
        page.get_by_role("link", name=name, exact=True).first.click()
