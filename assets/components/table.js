function buildRow(number, model) {
  const send = (action, value = null) => model.send_msg({ action, number, value })
  const shown = make("input", { type: "checkbox", "aria-label": `Show run ${number}`, onchange: () => send("show", shown.checked) })
  const name = make("input", { type: "text", maxLength: 80, "aria-label": `Name of run ${number}`, onchange: () => send("rename", name.value) })
  const swatch = make("i")
  const cells = model.columns.slice(2).map((_, i) => make("td", { className: i ? "" : "words" }))
  const action = (word, face = word) =>
    make("button", { "aria-label": `${word} run ${number}`, title: `${word} this run`, onclick: () => send(word.toLowerCase()) }, face)
  const row = make("tr", {}, make("td", {}, shown), make("td", {}, String(number)),
    make("td", { className: "name" }, make("div", {}, swatch, name)), ...cells, make("td", {}, action("Open"), action("Remove", "×")))
  return { row, show(now) {
    setChecked(shown, now.visible)
    swatch.style.background = now.colour
    name.placeholder = name.title = now.label
    if (!name.matches(":focus")) name.value = now.name
    cells.forEach((cell, i) => setText(cell, now.texts[i]))
    row.classList.toggle("selected", now.selected)
  } }
}

export function render({ model }) {
  const body = make("tbody")
  const empty = make("p", { className: "muted" }, "Your runs will be listed here. Start a race, or press Run on the Watch page.")
  const headers = model.columns.map((title, column) => make("th", { scope: "col", className: [1, 2].includes(column) ? "words" : "" },
    make("button", { onclick: () => model.send_msg({ action: "sort", value: column }) }, title)))
  let built = new Map()
  watch(model, ["rows", "sorted_by", "descending"], () => {
    built = new Map(model.rows.map(({ number }) => [number, built.get(number) ?? buildRow(number, model)]))
    for (const now of model.rows) built.get(now.number).show(now)
    arrange(body, [...built.values()].map(({ row }) => row))
    headers.forEach((header, column) =>
      header.setAttribute("aria-sort", column !== model.sorted_by ? "none" : model.descending ? "descending" : "ascending"))
    empty.hidden = model.rows.length > 0
  })
  const head = make("thead", {}, make("tr", {}, make("th", { scope: "col" }, "Show"), ...headers, make("th")))
  return make("div", {}, make("table", { "aria-label": "All runs" }, head, body), empty)
}
