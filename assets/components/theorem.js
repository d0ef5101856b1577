export function render({ model }) {
  const findings = make("div"), assumptions = make("ul", { "aria-label": "Assumptions" })
  watch(model, ["findings", "assumptions"], () => {
    findings.replaceChildren(
      make("h2", {}, "Theorem 5.1, with groups flat where D ≥ ν = 1/2μ"),
      ...model.findings.map((text) => make("p", {}, text)),
    )
    assumptions.replaceChildren(...model.assumptions.map(([statement, verdict, evidence]) => make(
      "li", {},
      make("b", { className: verdict === "fails" ? "failing" : "" }, verdict),
      make("span", {}, statement, make("span", { className: "muted" }, ` (${evidence})`)),
    )))
  })
  const right = make("div", {}, make("h2", {}, "Its assumptions, here"), assumptions)
  return make("section", { className: "theorem", tabIndex: 0, "aria-label": "Theorem 5.1" }, findings, right)
}
