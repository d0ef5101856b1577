const LEAST_PRESENTED_PIXELS = 19

function contents(model) {
  const entry = ({ title, summary }, i) =>
    make("li", {}, make("button", { onclick: () => model.send_msg({ name: "open", number: i + 1 }) },
      make("b", {}, `${i + 1}. ${title}`), make("span", { className: "muted" }, ...summary.map(build))))
  return [
    make("h2", {}, "Lessons"),
    make("p", { className: "muted" }, "Each step lets you play, asks you to predict, and explains what came out. Each lesson ends with a challenge."),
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
  const setUp = make("details", { open: true }, make("summary", { className: "muted" }, "The set-up and the question"), ...introduction.map(paragraph), ...asked)
  return [make("div", { className: "place muted" }, place), make("h2", {}, title), setUp]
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

// Large type shrinks a little where that brings the whole step into view, since a clicker cannot scroll.
function fit(section) {
  section.style.fontSize = ""
  let size = parseFloat(getComputedStyle(section).fontSize)
  while (section.scrollHeight > section.clientHeight && size > LEAST_PRESENTED_PIXELS) section.style.fontSize = `${size -= 1}px`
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
    numbers.replaceChildren(...(model.numbers.rows ? [table(model.numbers, model)] : []))
    numbers.querySelectorAll("button")[focused]?.focus()
  })
  watch(model, ["content", "predicting", "prediction"], () => {
    before.querySelectorAll("input").forEach((choice, place) => {
      choice.checked = place === model.prediction
      choice.disabled = !model.predicting && !choice.checked
    })
  })
  watch(model, ["content", "predicting"], () => {
    // The set-up folds away to make room for the result, where scrolling would cut through its lines.
    for (const setUp of before.querySelectorAll("details")) {
      setUp.open = setUp.firstChild.hidden = model.predicting
      root.scrollTop = 0
    }
  })
  watch(model, ["outcome"], () => {
    after.replaceChildren(...(model.outcome.result ? outcome(model.outcome) : []))
  })
  for (const name of ["content", "predicting", "numbers", "outcome"]) model.on(name, () => requestAnimationFrame(() => fit(root)))
  new ResizeObserver(() => fit(root)).observe(root)
  return root
}
