// The keys that act on the whole app. A control with the focus keeps only those that it has a use for.
const KEYS = { r: "run", p: "pause", s: "step", x: "stop", pagedown: "next", pageup: "back", arrowright: "next", arrowleft: "back" }
const TEXT_BOXES = "input[type=text], textarea"

// A control is at rest once the pointer has set it, or Enter has ended the typing. Its arrow keys may then turn the page.
function keptByControl(control, key, atRest, takesClicker) {
  if (key.startsWith("Page")) return !takesClicker
  if (key.startsWith("Arrow")) return control.matches("input, textarea, select") && !(atRest && takesClicker)
  if (control.matches("select")) return !atRest
  return control.matches(TEXT_BOXES) && (key === " " || !("numeric" in control.dataset))
}

function listenForKeys(model, view, scope) {
  let resting = null
  scope.addEventListener("pointerdown", (event) => {
    const [target] = event.composedPath()
    const control = target.closest?.("label")?.control ?? target.closest?.("button, input, select")
    resting = control?.matches(TEXT_BOXES) ? null : control
  }, true)
  scope.addEventListener("keydown", (event) => {
    const [target] = event.composedPath(), key = event.key ?? ""
    if (key === "Tab") resting = null
    if (event.ctrlKey || event.metaKey || event.altKey || !target.matches) return
    const name = KEYS[key.toLowerCase()], inBox = target.matches(TEXT_BOXES)
    if (inBox && key === "Escape") return target.blur()
    if (inBox && !name) resting = key === "Enter" ? target : null
    if (keptByControl(target, key, target === resting, model.takes_clicker)) return

    const by = model.tab === "lessons" ? undefined : { ArrowLeft: -1, ArrowRight: 1 }[key]
    // Space presses a button that the keyboard has reached, but not one that was just clicked.
    const plays = key === " " && (target.matches("button") ? target === resting : !target.matches("summary, [type=checkbox], [type=radio]"))
    if (by || plays) {
      event.preventDefault()
      if (plays && target.matches("button")) target.blur() // or Firefox would press it as the key is released
      if (by || !event.repeat) dispatchEvent(new CustomEvent("cs-timeline", { detail: { root: view.root, by } }))
    } else if (name) {
      event.preventDefault()
      if (inBox) target.blur() // which sends what was typed, ahead of the key
      if (!event.repeat) model.send_msg({ action: "key", name })
    }
  })
}
