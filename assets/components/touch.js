// A browser moves a slider as soon as a finger lands on it, even if the finger goes on to scroll.
// So its value is held back until the finger has gone sideways, or has lifted where it landed.
function ignoreScrollingFingers(slider) {
  const DECIDING_PIXELS = 8
  let touch = null
  const release = () => {
    touch.state = "sliding"
    if (touch.wanted === null) return
    slider.value = touch.wanted
    slider.dispatchEvent(new Event("input"))
  }
  slider.addEventListener("pointerdown", ({ pointerType, clientX, clientY }) => {
    touch = pointerType === "touch" ? { state: "undecided", clientX, clientY, before: slider.value, wanted: null } : null
  })
  slider.addEventListener("input", (event) => {
    if (!touch || touch.state === "sliding") return
    event.stopImmediatePropagation()
    touch.wanted = slider.value
    slider.value = touch.before
  })
  slider.addEventListener("pointermove", ({ clientX, clientY }) => {
    if (touch?.state !== "undecided") return
    const across = Math.abs(clientX - touch.clientX), down = Math.abs(clientY - touch.clientY)
    if (Math.max(across, down) < DECIDING_PIXELS) return
    if (across > 2 * down) release()
    else if (down > across) touch.state = "scrolling"
  })
  slider.addEventListener("pointerup", () => { if (touch?.state === "undecided") release() })
  slider.addEventListener("pointercancel", () => { if (touch?.state === "undecided") touch.state = "scrolling" })
  for (const name of ["touchend", "touchcancel"]) slider.addEventListener(name, () => { touch = null })
  slider.style.touchAction = "pan-y"
}
