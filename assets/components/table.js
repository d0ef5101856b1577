const FIRST_RANKED = 3, FIRST_AT_THE_END = 6 // among `columns`

function columnClass(column) {
  const kind = [1, 2].includes(column) ? "words" : column >= FIRST_RANKED && column < FIRST_AT_THE_END ? "ranked" : ""
  return [FIRST_RANKED, FIRST_AT_THE_END].includes(column) ? `${kind} first` : kind
}

function buildRow(number, model) {
  const send = (action, value = null) => model.send_msg({ action, number, value })
  const shown = make("input", { type: "checkbox", "aria-label": `Show run ${number}`, onchange: () => send("show", shown.checked) })
  // Each letter is sent, so that a name needs no Enter.
  const name = make("input", { type: "text", maxLength: 80, "aria-label": `Name of run ${number}`, oninput: () => send("rename", name.value) })
  const swatch = make("i")
  const cells = model.columns.slice(2).map((_, i) => make("td", { className: columnClass(i + 2) }))
  const action = (word, face = word) =>
    make("button", { "aria-label": `${word} run ${number}`, title: `${word} this run`, onclick: () => send(word.toLowerCase()) }, face)
  const row = make("tr", {}, make("td", {}, shown), make("td", {}, String(number)),
    make("td", { className: "name" }, make("div", {}, swatch, name)), ...cells, make("td", {}, action("Open"), action("Remove", "×")))
  return { row, show(now) {
    setChecked(shown, now.visible)
    swatch.style.background = now.colour
    name.placeholder = now.short_label
    name.title = now.label
    if (!name.matches(":focus")) name.value = now.name
    cells.forEach((cell, i) => setText(cell, now.texts[i]))
    row.classList.toggle("selected", now.selected)
    row.classList.toggle("won", now.won)
  } }
}

export function render({ model }) {
  const body = make("tbody")
  const empty = make("p", { className: "muted" }, "Your runs will be listed here. Start a race, or press Run on the Watch page.")
  const headers = model.columns.map((title, column) => make("th", { scope: "col", className: columnClass(column) },
    make("button", { onclick: () => model.send_msg({ action: "sort", value: column }) }, title)))
  let built = new Map()
  watch(model, ["rows", "sorted_by", "descending"], () => {
    built = new Map(model.rows.map(({ number }) => [number, built.get(number) ?? buildRow(number, model)]))
    for (const now of model.rows) built.get(now.number).show(now)
    // A row that moved would take the focus from the name being typed in it.
    const typing = body.querySelector("input[type=text]:focus") && body.children.length === built.size
    if (!typing) arrange(body, [...built.values()].map(({ row }) => row))
    headers.forEach((header, column) =>
      header.setAttribute("aria-sort", column !== model.sorted_by ? "none" : model.descending ? "descending" : "ascending"))
    empty.hidden = model.rows.length > 0
  })
  const groups = make("tr", { className: "groups" })
  watch(model, ["groups"], () => groups.replaceChildren(make("td", { colSpan: FIRST_RANKED + 1 }),
    ...model.groups.map(([title, colSpan]) => make("th", { scope: "colgroup", className: "first", colSpan }, title)), make("td")))
  const head = make("thead", {}, groups, make("tr", {}, make("th", { scope: "col" }, "Show"), ...headers, make("th")))
  return make("div", {}, make("table", { "aria-label": "All runs" }, head, body), empty)
}
