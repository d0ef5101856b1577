export function render({ model }) {
  const line = make("div", { className: "run-status" })
  const legend = make("div", { className: "legend", role: "radiogroup", "aria-label": "Runs on the plots" })
  const sentence = make("div", { className: "sentence", "aria-live": "polite" })
  watch(model, ["line", "sentence", "alarming"], () => {
    setText(line, line.title = model.line)
    setText(sentence, model.sentence)
    sentence.hidden = !model.sentence
    line.classList.toggle("error", model.alarming)
  })
  watch(model, ["legend"], () => {
    if (legend.children.length !== model.legend.length) {
      legend.replaceChildren(...model.legend.map(() => make("button", { role: "radio" }, make("i"), make("span"), make("small"))))
    }
    model.legend.forEach(({ number, label, colour, selected, apart }, i) => {
      const title = apart ? `${label}\nThis run is of another problem. Click to plot it instead.` : label
      const entry = Object.assign(legend.children[i], { title, onclick: () => model.send_msg({ select: number }) })
      entry.setAttribute("aria-checked", selected)
      entry.firstChild.style.background = colour
      entry.classList.toggle("apart", apart)
      setText(entry.children[1], label)
      setText(entry.lastChild, apart ? "not plotted" : "")
    })
  })
  // Tells the server that a frame has been drawn, so that it never sends faster than this page can draw.
  model.on("frame", () => {
    const drawn = model.frame
    requestAnimationFrame(() => model.send_msg({ drawn }))
  })
  return make("div", {}, make("div", { className: "status" }, line, legend), sentence)
}
