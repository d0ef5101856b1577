from playwright.sync_api import expect


def test_any_system_of_a_run_can_be_inspected(app):
    app.open("?size=16").run()
    app.turn_to("Inspect")
    line = app.page.locator(".inspect-status")
    expect(line).to_contain_text("PCG iteration")
    app.sees("iterations to η")
    app.sees("exact")
    expect(app.page.get_by_label("Assumptions")).to_contain_text("failsW-RIP")

    app.control("Timeline").press("Home")
    expect(line).to_contain_text("System 1,")
    app.page.get_by_text("error", exact=True).locator("visible=true").click()
    app.sees("error in the energy norm")


def test_it_says_what_is_missing_and_then_inspects_the_interior_point_method(app):
    app.open("?problem=sparse&length=64&page=inspect&solver=fista")
    app.sees("FISTA has no Newton systems to inspect")
    app.control("Solver").select_option("ipm")
    expect(app.page.locator(".inspect-status")).to_contain_text("the solver took")
    app.sees("λ(P⁻¹H)")
    expect(app.page.get_by_label("Theorem 5.1")).to_be_hidden()
