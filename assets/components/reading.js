export function render({ model }) {
  const root = make("div", { className: "reading" })
  watch(model, ["paragraphs", "goals", "won", "trouble", "behind"], () => {
    const goals = model.goals.map(([text, met]) => make("span", { className: met ? "goal met" : "goal" }, `${met ? "✓" : "✗"} ${text}`))
    // Its room is always kept, or the figure would jump under a finger that is dragging on it.
    const verdict = make("b", { className: model.won ? "won" : "won not-yet", role: "status" }, "Challenge met")
    root.classList.toggle("behind", model.behind)
    root.replaceChildren(
      ...(model.trouble ? [make("p", { className: "trouble" }, model.trouble)] : []), ...model.paragraphs.map(paragraph),
      ...(goals.length ? [make("p", { className: "goals" }, ...goals, verdict)] : []))
  })
  return root
}
