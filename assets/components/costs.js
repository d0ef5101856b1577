const COLUMNS = ["Preconditioner", "κ", "Iterations", "Set-up", "Solve", "In all", ""]

function bar(share, className) {
  const part = make("i", { className })
  part.style.width = `${100 * share}%`
  return part
}

function row({ cells: [label, ...numbers], bars, best, trouble }) {
  const rest = trouble
    ? [make("td", { colSpan: COLUMNS.length - 1, className: "muted trouble" }, trouble)]
    : [...numbers.map((text) => make("td", {}, text)), make("td", { className: "bars" }, bar(bars[0], "set-up"), bar(bars[1], "solve"))]
  return make("tr", { className: best ? "best" : "" }, make("th", { scope: "row" }, label, best ? make("span", {}, " fastest") : ""), ...rest)
}

export function render({ model }) {
  const table = make("table", { "aria-label": "Costs" })
  const titles = make("tr", { className: "muted" }, ...COLUMNS.map((text) => make("th", { scope: "col" }, text)))
  watch(model, ["rows"], () => table.replaceChildren(titles, ...model.rows.map(row)))
  return make("div", { className: "costs" }, table)
}
