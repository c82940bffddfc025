"""The HTML report as a browser prints it."""

import io

import pypdf

from keycomp.documents.blocks import Numbered, Report, Table, text_column
from keycomp.documents.renderers.output import render


def test_a_table_says_continued_only_where_it_does(browser):
    caption = [Numbered("Table", 1, in_caption=True), ". Long."]
    table = Table.of([text_column("Name")], [[f"row {i}"] for i in range(100)], caption=caption)
    page = browser.new_page()
    page.set_content(render(Report("Title", "", (), "", "", [table]), ".html").data.decode())
    assert "continued" not in page.inner_text("body")
    pages = pypdf.PdfReader(io.BytesIO(page.pdf(prefer_css_page_size=True))).pages
    page.close()
    first, *later = (" ".join(each.extract_text().split()) for each in pages)
    assert "continued" not in first
    assert later and all("Table 1, continued" in text for text in later)
