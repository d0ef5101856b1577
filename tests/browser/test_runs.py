import re

from playwright.sync_api import expect


def test_a_race_fills_a_table_that_can_be_sorted_renamed_hidden_and_trimmed(app):
    app.open("?size=40").turn_to("Runs")
    app.sees("needs an orthogonal W")
    expect(app.control("Matrix-free IPM")).to_have_count(0)
    app.press("Start the race")
    rows = app.page.locator("tbody tr")
    expect(rows.filter(has_text="converged")).to_have_count(4)

    app.sees("Objective error against time")
    app.page.get_by_role("radio", name="PSNR").click()
    app.sees("PSNR against products")

    app.press("Matvecs")
    expect(app.page.get_by_role("columnheader", name="Matvecs")).to_have_attribute("aria-sort", "ascending")
    counts = [int(text.replace(",", "")) for text in rows.locator("td:nth-child(9)").all_inner_texts()]
    assert counts == sorted(counts) and len(set(counts)) > 2

    app.type("Name of run 1", "<b>mine</b>")
    app.control("Show run 2").uncheck()
    app.press("Remove run 3")
    expect(rows).to_have_count(3)
    app.press("Open run 1")
    expect(app.legend).to_have_text(["<b>mine</b>", re.compile("NESTA")])
    app.until("Converged")
