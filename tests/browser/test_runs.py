import re

import pytest
from playwright.sync_api import expect


@pytest.mark.slow
def test_a_race_fills_a_table_that_can_be_sorted_renamed_hidden_and_trimmed(app):
    app.open("?size=40").turn_to("Runs")
    app.sees("needs an orthogonal W")
    expect(app.control("Matrix-free IPM")).to_have_count(0)
    app.press("Start the race")
    rows = app.page.locator("tbody tr")
    expect(rows.filter(has_text="converged")).to_have_count(4)

    expect(app.page.locator(".race-verdict")).to_contain_text("to an error of 10⁻⁴")
    expect(rows.locator("td:nth-child(5)")).to_have_text(["1", "2", "3", "4"])
    expect(rows.first).to_have_class(re.compile("selected"))
    app.sees("Objective error against time")
    app.page.get_by_role("radio", name="PSNR").click()
    app.sees("PSNR against products")

    header = app.page.get_by_role("columnheader", name="Products").last
    header.get_by_role("button").click()
    expect(header).to_have_attribute("aria-sort", "ascending")
    counts = [int(text.replace(",", "")) for text in rows.locator("td:nth-child(12)").all_inner_texts()]
    assert counts == sorted(counts) and len(set(counts)) > 2

    app.control("Name of run 1").press_sequentially("<b>mine</b>")
    expect(app.control("Name of run 1")).to_have_attribute("placeholder", "<b>mine</b>")
    app.page.reload()
    expect(app.control("Name of run 1")).to_have_value("<b>mine</b>")
    app.control("Show run 2").uncheck()
    app.press("Remove run 3")
    expect(rows).to_have_count(3)
    app.page.get_by_role("button", name="Remove hidden runs").dblclick(delay=300)
    expect(app.page.get_by_role("button", name="Remove hidden runs")).to_be_enabled()
    expect(rows).to_have_count(3)
    app.press("Open run 1")
    expect(app.legend).to_have_text(["<b>mine</b>", re.compile("NESTA")])
    app.until("Converged")
