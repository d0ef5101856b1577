const LABELS = [
  ["Stage", "Direct is the problem itself, solved with no continuation."],
  ["μ", "The smoothing."],
  ["c", "The weight of the penalty."],
  ["Picture", "The iterate at the end of the stage."],
  ["", "The eigenvalues of the stage's last system: B̂ on the left, and Ñ⁻¹B̂ on the right. CG sees the darker one."],
  ["κ that CG sees", "The condition number: the largest eigenvalue over the smallest. ≈ marks a Lanczos estimate."],
  ["Newton steps", ""],
  ["CG iterations", ""],
  ["… from cold", "The CG iterations that it takes to solve this stage as well from x = 0, with no warm start."],
]

function shading(shades, inUse) {
  const stops = shades.map((shade, i) => `rgb(var(--shade) / ${shade}) ${(100 * i) / shades.length}% ${(100 * (i + 1)) / shades.length}%`)
  const half = make("i", { className: inUse ? "in-use" : "" })
  half.style.backgroundImage = `linear-gradient(to top, ${stops.join(",")})`
  return half
}

function barred(text, share, className, title = "") {
  const cell = make("div", { className: `barred ${className}`, title }, text)
  cell.style.setProperty("--share", `${100 * share}%`)
  return cell
}

function spectrumAxis([low, high]) {
  const tick = (decade) => {
    const label = make("span", { className: "tick" }, decade ? powerOfTen(decade) : "1")
    label.style.bottom = `clamp(0px, ${(100 * (decade - low)) / (high - low)}% - 0.6em, 100% - 1.2em)`
    return label
  }
  const decades = -low > 0.3 * (high - low) ? [low, 0, high] : [0, high]
  return [make("span", { className: "name" }, "λ(B̂) and λ(Ñ⁻¹B̂)"), ...decades.map(tick)]
}

export function render({ model }) {
  const grid = make("div", { className: "strip", role: "group", "aria-label": "The stages" })
  const labels = make("div", { className: "column labels muted" }, ...LABELS.map(([text, title]) => make("div", { title }, text)))
  const columns = new Map() // kept from one update to the next, so that pictures do not blink and focus stays

  function show(column, { decades, count, selected }, pictures, mostCG) {
    if (!columns.has(column.key)) {
      const badge = make("button", { className: "badge" }), picture = make("img", { alt: "" })
      columns.set(column.key, { element: make("div"), badge, picture, top: make("div", {}, badge), frame: make("div", { className: "picture" }, picture) })
    }
    const { element, badge, picture, top, frame } = columns.get(column.key), isStage = column.place !== undefined
    element.className = `column${column.skipped ? " skipped" : ""}${column.place === selected ? " selected" : ""}${column.key === "direct" ? " direct" : ""}`
    element.onclick = isStage ? () => model.send_msg({ select: column.place < count - 1 ? column.place : null }) : null
    element.title = column.skipped ? "" : `μ = ${column.mu}, c = ${column.c}${column.on ? ", with the preconditioner Ñ" : ""}`
    badge.disabled = !isStage
    badge.setAttribute("aria-label", isStage ? `Show stage ${column.title}` : column.title)
    setText(badge, column.title + (column.on ? " · Ñ" : ""))
    if (isStage) paintStage(element, column.place, count)
    if (column.skipped) {
      arrange(element, [top, make("p", { className: "muted" }, "Skipped: the tolerance was already met")])
      return element
    }
    picture.hidden = !pictures[column.key]
    if (!picture.hidden && picture.src !== pictures[column.key]) picture.src = pictures[column.key]
    const spectrum = make("div", { className: "spectrum" }, ...(column.shades ?? []).map((shades, side) => shading(shades, column.on === Boolean(side))))
    spectrum.style.setProperty("--one", `${(100 * -decades[0]) / (decades[1] - decades[0])}%`)
    const text = (value) => make("div", {}, value ?? ""), cold = column.cold ?? { text: "" }
    arrange(element, [
      top, text(column.mu), text(column.c), frame, spectrum, text(column.kappa), text(column.steps),
      barred(column.cg === undefined ? "" : counted(column.cg), (column.cg ?? 0) / mostCG, "warm"),
      barred(cold.text, (cold.cg ?? 0) / mostCG, cold.cg === undefined ? "muted" : "cold", cold.help),
    ])
    return element
  }

  watch(model, ["columns_json", "pictures_json"], () => {
    const content = JSON.parse(model.columns_json), pictures = JSON.parse(model.pictures_json), listed = content.columns ?? []
    const mostCG = Math.max(1, ...listed.flatMap((column) => [column.cg ?? 0, column.cold?.cg ?? 0]))
    if (content.decades) labels.children[4].replaceChildren(...spectrumAxis(content.decades))
    arrange(grid, [labels, ...listed.map((column) => show(column, content, pictures, mostCG))])
    for (const key of columns.keys()) if (!listed.some((column) => column.key === key)) columns.delete(key)
  })
  return make("div", { className: "room" }, grid)
}
