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
  const terms = make("p", { className: "terms" }, ...model.terms.flatMap(([symbol, meaning]) => [make("b", {}, symbol), ` ${meaning} `]))
  const details = make(
    "details", { "aria-label": "Theorem 5.1" },
    make("summary", {}, "Theorem 5.1 ", make("span", { className: "muted" }, "limits how far from 1 the eigenvalues can be")),
    make("div", { className: "theorem", tabIndex: 0 }, terms, findings, assumptions),
  )
  details.ontoggle = () => model.send_msg({ open: details.open })
  return details
}
