export function render({ model }) {
  const slider = make("input", { type: "range", id: "timeline", min: 0 })
  const output = make("output", { className: "muted" })
  // One request at a time, and always the newest position, so that dragging never builds a queue.
  let wanted = null, asking = false
  const ask = () => {
    if (asking || wanted === null) return
    asking = true
    model.send_msg({ index: wanted })
    wanted = null
  }
  const show = () => {
    slider.max = Math.max(model.count - 1, 0)
    slider.disabled = model.count < 2
    if (!asking) slider.value = model.index
    setText(output, model.text)
    slider.setAttribute("aria-valuetext", model.text)
  }
  model.on("msg:custom", () => { asking = false; ask() })
  slider.oninput = () => { wanted = Number(slider.value); ask() }
  watch(model, ["count", "index", "text"], show)
  return make("div", { className: "timeline" }, make("label", { htmlFor: "timeline" }, "Timeline"), slider, output)
}
