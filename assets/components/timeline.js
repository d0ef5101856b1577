const PLAY_MS = 4000, FRAME_MS = [70, 250] // for the whole run, and the least and most for a frame

export function render({ model, view }) {
  const slider = make("input", { type: "range", id: "timeline", min: 0 })
  const output = make("output", { className: "muted" })
  const play = make("button", { "aria-label": "Play", title: "Plays the steps, or holds them (Space). ← and → take one step." })
  ignoreScrollingFingers(slider)
  const isShown = () => slider.getClientRects().length > 0
  let timer = null
  const ask = latestOnly(model, () => show())
  const seek = (index) => { slider.value = index; ask({ index: Number(slider.value) }) }
  function hold() {
    clearInterval(timer)
    timer = null
    play.setAttribute("aria-pressed", false)
  }
  function toggle() {
    if (timer || slider.disabled) return hold()
    const period = Math.min(Math.max(PLAY_MS / model.count, FRAME_MS[0]), FRAME_MS[1])
    const stride = Math.max(Math.round((model.count * period) / PLAY_MS), 1)
    if (slider.value === slider.max) seek(0)
    play.setAttribute("aria-pressed", true)
    timer = setInterval(() => {
      if (slider.value === slider.max || !isShown()) hold()
      else if (!ask.waiting()) seek(Number(slider.value) + stride)
    }, period)
  }
  function show() {
    slider.max = Math.max(model.count - 1, 0)
    slider.disabled = play.disabled = model.count < 2
    if (!ask.waiting()) slider.value = model.index
    setText(output, model.text)
    slider.setAttribute("aria-valuetext", model.text)
  }
  play.onclick = toggle
  slider.oninput = () => { hold(); seek(slider.value) }
  addEventListener("cs-timeline", ({ detail: { root, by } }) => {
    if (root !== view.root || slider.disabled || !isShown()) return
    if (!by) return toggle()
    hold()
    seek(Number(slider.value) + by)
  }, { signal: whileShown(model) })
  hold()
  watch(model, ["count", "index", "text"], show)
  return make("div", { className: "timeline" }, make("label", { htmlFor: "timeline" }, "Timeline"), play, slider, output)
}
