const VEIL_MS = 500 // while results come quicker than this, dimming the plots would only make them blink

function legendEntry() {
  return make("div", {}, make("input", { type: "checkbox" }), make("button", { role: "radio" }, make("i"), make("span"), make("small")))
}

export function render({ model, view }) {
  const line = make("div", { className: "run-status" })
  const legend = make("div", { className: "legend", role: "radiogroup", "aria-label": "Runs on the plots" })
  const sentence = make("div", { className: "sentence", "aria-live": "polite" }), notes = make("div", { className: "notes muted" })
  const formula = make("span"), updating = make("span", { className: "updating" }, "Solving…")
  const lesson = make("button", { className: "link", title: "Opens lesson 1", onclick: () => model.send_msg({ lesson: true }) }, "What is this?")
  const statement = make("div", { className: "formula" }, formula, " ", lesson)
  const twin = make("select", { "aria-label": "Twin", onchange: () => model.send_msg({ twin: twin.value }) })
  const twinChoice = make("div", { className: "twin-choice", title: "A twin is solved beside your run, and differs from it in one thing." }, make("span", { "aria-hidden": "true" }, "Twin"), twin)
  watch(model, ["twin_menu"], () => {
    twin.replaceChildren(...[["", "none"], ...model.twin_menu].map(([value, title]) => make("option", { value }, title)))
    twin.value = model.twin
    twinChoice.hidden = !model.twin_menu.length
  })
  watch(model, ["twin"], () => { twin.value = model.twin })
  watch(model, ["line", "sentence", "alarming", "formula", "notes"], () => {
    setText(line, line.title = model.line)
    line.classList.toggle("error", model.alarming)
    for (const [holder, element, text] of [[sentence, sentence, model.sentence], [notes, notes, model.notes], [statement, formula, model.formula]]) {
      setText(element, text)
      holder.hidden = !text
    }
  })
  watch(model, ["legend"], () => {
    if (legend.children.length !== model.legend.length) legend.replaceChildren(...model.legend.map(legendEntry))
    model.legend.forEach(({ number, name, label, colour, selected, apart, note, help, shown }, i) => {
      const [box, entry] = legend.children[i].children
      Object.assign(entry, { title: `${name}\n${help}`.trim(), onclick: () => model.send_msg({ select: number }) })
      entry.setAttribute("aria-checked", selected)
      entry.firstChild.style.background = colour
      entry.classList.toggle("apart", apart)
      entry.classList.toggle("kept", number > 0)
      setText(entry.children[1], label)
      setText(entry.lastChild, note)
      box.hidden = shown === null
      box.onchange = () => model.send_msg({ compare: number, shown: box.checked })
      box.setAttribute("aria-label", `Compare with ${label}`)
      setChecked(box, Boolean(shown))
    })
  })
  // Tells the server that a frame has been drawn, so that it never sends faster than this page can draw.
  model.on("frame", () => {
    const drawn = model.frame
    requestAnimationFrame(() => model.send_msg({ drawn }))
  })
  const whole = make("div", {}, twinChoice, statement, make("div", { className: "status" }, line, updating, legend), sentence, notes)
  let timer
  const veil = (state) => {
    for (const name of ["solving", "stale"]) whole.classList.toggle(name, state === name)
    // Every card's heading reads this. Setting it here costs the server nothing, and lays nothing out.
    view.parent.el.style.setProperty("--cs-veil", Number(Boolean(state)))
  }
  watch(model, ["staleness", "line"], () => {
    const { staleness } = model
    clearTimeout(timer)
    veil(staleness === "stale" ? staleness : "")
    if (staleness === "solving") timer = setTimeout(veil, VEIL_MS, staleness)
    whole.classList.toggle("outdated", staleness === "solving")
    line.setAttribute("aria-busy", staleness === "solving")
  })
  return whole
}
