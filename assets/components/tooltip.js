export function render({ model }) {
  const box = make("div", { className: "readings", role: "tooltip", hidden: true })
  let pointer = { clientX: 0, clientY: 0 }, inside = false
  const place = () => {
    const { clientX: x, clientY: y } = pointer
    box.style.left = `${Math.max(4, x + 16 + box.offsetWidth < innerWidth ? x + 16 : x - 16 - box.offsetWidth)}px`
    box.style.top = `${Math.max(4, y - 12 - box.offsetHeight)}px`
  }
  const ask = latestOnly(model, ({ lines }) => {
    box.replaceChildren(...lines.map(([colour, step, text]) => {
      const swatch = make("i")
      swatch.style.background = colour
      return make("div", {}, swatch, make("b", {}, step), text)
    }))
    box.hidden = !(inside && lines.length)
    place()
  })
  const listening = { signal: whileShown(model), capture: true, passive: true }
  for (const name of ["pointermove", "pointerdown"]) {
    addEventListener(name, (event) => { pointer = event; if (!box.hidden) place() }, listening)
  }
  addEventListener("scroll", () => { box.hidden = true }, listening)
  addEventListener("cs-plot", ({ detail: { owner, plot, kind, x } }) => {
    if (owner !== model.owner) return
    inside = kind !== "mouseleave"
    if (!inside) box.hidden = true
    ask({ plot, kind, x: inside && Number.isFinite(x) ? x : null }, kind === "tap" ? "tap" : "move")
  }, listening)
  return box
}
