export function render({ model }) {
  const findings = make("div"), assumptions = make("ul", { "aria-label": "Assumptions" })
  watch(model, ["findings", "assumptions"], () => {
    findings.replaceChildren(...model.findings.map((text) => make("p", {}, text)))
    assumptions.replaceChildren(...model.assumptions.map(([statement, verdict, evidence]) => make(
      "li", {},
      make("b", { className: verdict === "fails" ? "failing" : "" }, verdict),
      make("span", {}, statement, make("span", { className: "muted" }, ` (${evidence})`)),
    )))
  })
  const details = make(
    "details", { "aria-label": "Theorem 5.1" },
    make("summary", {}, "Theorem 5.1 and its assumptions ", make("span", { className: "muted" }, "(a group is flat where D ≥ ν = 1/2μ)")),
    make("div", { className: "theorem", tabIndex: 0 }, findings, assumptions),
  )
  watch(model, ["folded"], () => { details.open = !model.folded })
  return details
}
