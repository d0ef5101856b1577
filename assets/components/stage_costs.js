const MEASURES = [["CG iterations", 2], ["Newton steps", 1]] // and the place of each in a part

function total(row, measure) {
  return row.parts.reduce((sum, part) => sum + part[measure], 0)
}

function stack(row, measure, noun, most) {
  const parts = row.parts.map((part) => {
    const piece = make("i", { title: `Stage ${part[0] + 1}: ${counted(part[measure])} ${noun}` })
    piece.style.width = `${(100 * part[measure]) / most}%`
    paintStage(piece, part[0], row.count)
    return piece
  })
  const figure = row.known ? `${row.short ? "over " : ""}${counted(total(row, measure))}` : "–"
  const title = row.short ? "This run has not converged." : ""
  return make("tr", {}, make("th", { scope: "row" }, row.label), make("td", { className: "stack" }, make("div", {}, ...parts)), make("td", { title }, figure))
}

export function render({ model }) {
  const table = make("table", { "aria-label": "The cost of each stage" })
  watch(model, ["rows_json"], () => {
    const rows = JSON.parse(model.rows_json)
    table.replaceChildren(...MEASURES.map(([noun, measure]) => {
      const most = Math.max(1, ...rows.map((row) => total(row, measure)))
      const heading = make("tr", {}, make("th", { colSpan: 3, className: "title" }, `${noun}, by stage`))
      return make("tbody", {}, heading, ...rows.map((row) => stack(row, measure, noun, most)))
    }))
  })
  return make("div", { className: "stage-costs" }, table)
}
