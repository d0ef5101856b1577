export function render({ model, view }) {
  const title = make("h2"), note = make("span", { className: "note muted" }), figure = make("span", { className: "figure" })
  const menu = make("select", { "aria-label": "What this plot shows", onchange: () => model.send_msg({ title: menu.value }) })
  const empty = make("div", { className: "empty" })
  const [enlarge, restore] = enlargeButtons(model, view), corners = make("div", { className: "corners" }, viewButton(model), enlarge)
  enlarge.hidden = !model.enlarges
  watch(model, ["title", "titles"], () => {
    menu.replaceChildren(...model.titles.map((text) => make("option", {}, text)))
    menu.value = title.textContent = model.title
    menu.hidden = model.titles.length < 2
    title.hidden = !menu.hidden
  })
  watch(model, ["note", "figure", "empty"], () => {
    setText(note, note.title = model.note)
    setText(figure, model.figure)
    setText(empty, model.empty)
    empty.hidden = !model.empty
    corners.hidden = !empty.hidden
    figure.hidden = !model.figure
  })
  const details = model.figure_first ? [figure, note] : [note, figure]
  const words = make("div", { className: "words" }, make("div", {}, title, menu, ...details))
  return make("div", { className: "heading" }, words, restore, empty, make("div", { className: "veil" }), corners)
}
