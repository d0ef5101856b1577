const MATHML = "http://www.w3.org/1998/Math/MathML"

// A node is text, or [tag, attributes, ...children]; the server allows only emphasis and the shapes of formulas.
function build(node) {
  if (typeof node === "string") return node
  const [tag, attributes, ...children] = node
  const element = ["strong", "data"].includes(tag) ? make(tag) : document.createElementNS(MATHML, tag)
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value)
  element.append(...children.map(build))
  return element
}

const paragraph = (pieces) => make("p", {}, ...pieces.map(build))

function contents(model) {
  const entry = ({ title, summary }, i) =>
    make("li", {}, make("button", { onclick: () => model.send_msg({ name: "open", number: i + 1 }) },
      make("b", {}, `${i + 1}. ${title}`), make("span", { className: "muted" }, ...summary.map(build))))
  return [
    make("h2", {}, "Lessons"),
    make("p", { className: "muted" }, "Each step asks you to predict, runs the experiment, and explains what came out."),
    make("ol", {}, ...model.content.lessons.map(entry)),
  ]
}

function question(model) {
  const { question, choices } = model.content
  const choice = (pieces, place) => make("label", {},
    make("input", { type: "radio", name: "prediction", onchange: () => model.send_msg({ name: "predict", place }) }),
    make("span", {}, ...pieces.map(build)))
  return make("fieldset", {}, make("legend", {}, make("b", {}, "Predict. "), ...question.map(build)), ...choices.map(choice))
}

function step(model) {
  const { place, title, introduction } = model.content
  const asked = model.content.question.length ? [question(model)] : []
  return [make("div", { className: "place muted" }, place), make("h2", {}, title), ...introduction.map(paragraph), ...asked]
}

function table({ columns, rows }, model) {
  const row = ({ name, colour, note, cells, selected }) => {
    const swatch = make("i")
    swatch.style.background = colour
    const label = make("button", { "aria-pressed": selected, title: "Show this run", onclick: () => model.send_msg({ name: "select", run: name }) }, swatch, name)
    return make("tr", {}, make("th", { scope: "row" }, label, make("small", { className: "muted" }, note)), ...cells.map((cell) => make("td", {}, cell)))
  }
  return make("table", {}, make("tr", { className: "muted" }, ...["run", ...columns].map((text) => make("th", { scope: "col" }, text))), ...rows.map(row))
}

function outcome({ verdict, doubts, result, trouble }) {
  const flagged = doubts.length ? [make("div", { className: "doubts" },
    make("b", {}, "Read this with care. It assumes what did not hold on this machine:"), make("ul", {}, ...doubts.map((text) => make("li", {}, text))))] : []
  return [
    ...(trouble ? [make("p", { className: "doubts" }, trouble)] : []), ...flagged,
    ...(verdict.length ? [make("p", { className: "verdict" }, ...verdict.map(build))] : []), ...result.map(paragraph),
  ]
}

export function render({ model }) {
  if (!document.getElementById("cs-formula-font")) document.head.append(make("style", { id: "cs-formula-font" }, model.font))
  const before = make("div", { className: "before" }), numbers = make("div"), after = make("div", { className: "outcome", "aria-live": "polite" })
  const root = make("section", { "aria-label": "Lesson" }, before, numbers, after)
  watch(model, ["content"], () => {
    before.replaceChildren(...(model.content.lessons ? contents(model) : model.content.title ? step(model) : []))
    root.scrollTop = 0
  })
  watch(model, ["numbers"], () => {
    const focused = [...numbers.querySelectorAll("button")].indexOf(root.getRootNode().activeElement)
    const fresh = !numbers.children.length
    numbers.replaceChildren(...(model.numbers.rows ? [table(model.numbers, model)] : []))
    numbers.querySelectorAll("button")[focused]?.focus()
    if (fresh && model.numbers.rows) reveal()
  })
  watch(model, ["content", "predicting"], () => {
    for (const choice of before.querySelectorAll("input")) choice.disabled = !model.predicting && !choice.checked
  })
  watch(model, ["outcome"], () => {
    after.replaceChildren(...(model.outcome.result ? outcome(model.outcome) : []))
    if (model.outcome.result) reveal()
  })
  // Scrolls no further than the top of the table, so that the result is read from its start.
  function reveal() {
    requestAnimationFrame(() => root.scrollTo({ top: numbers.offsetTop - 4 - before.firstChild.offsetHeight }))
  }
  return root
}
