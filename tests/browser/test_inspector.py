import pytest
from playwright.sync_api import expect


@pytest.mark.slow
def test_any_system_of_a_run_can_be_inspected_in_every_view(app):
    page = app.open("?size=16&page=inspect").page
    line, account = page.locator(".inspect-status"), page.locator(".eigenvector")
    expect(line).to_contain_text("PCG iteration")
    expect(account).to_contain_text("the preconditioner assumes ρ = 0.5")
    app.sees("exact")
    expect(page.get_by_label("Assumptions")).to_be_hidden()
    page.get_by_text("Theorem 5.1").click()
    app.sees("counts the groups that are not flat")
    expect(page.get_by_label("Assumptions")).to_contain_text("failsW-RIP")
    title = page.get_by_role("heading", name="λ(B̂)", exact=True).bounding_box()
    page.mouse.click(title["x"] + 420, title["y"] + 70)
    expect(account).not_to_contain_text("assumes ρ")

    page.get_by_role("radio", name="CG steps").click()
    app.sees("iterations to η")
    app.press("+1")
    app.sees("PCG error, k = 4")
    page.get_by_role("radio", name="error").click()
    app.sees("error in the energy norm")
    page.get_by_role("radio", name="ρ", exact=True).click()
    app.type("ρ of this system", "5")
    app.sees("at ρ = 5")
    page.get_by_role("radio", name="Preconditioners").click()
    expect(page.get_by_label("Costs")).to_contain_text("fastest")
    page.wait_for_url("**inspect-view=preconditioners**")
    app.control("Timeline").press("Home")
    expect(line).to_contain_text("System 1,")


@pytest.mark.slow
def test_it_says_what_is_missing_and_then_inspects_the_interior_point_method(app):
    app.open("?problem=sparse&length=64&page=inspect&solver=fista")
    app.sees("FISTA has no Newton systems to inspect")
    app.control("Solver").select_option("ipm")
    expect(app.page.locator(".inspect-status")).to_contain_text("the solver took")
    app.sees("λ(P⁻¹H)")
    expect(app.page.get_by_label("Theorem 5.1")).to_be_hidden()
