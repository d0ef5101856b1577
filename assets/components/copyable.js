const CONFIRM_MILLISECONDS = 1500

export function render({ model }) {
  const box = make("textarea", { readOnly: true, spellcheck: false, "aria-label": model.label, className: model.link ? "link" : "code" })
  const copy = make("button", { "aria-live": "polite" }, model.action)
  copy.onclick = async () => {
    box.select()
    let copied = true
    // A page served to a class over plain HTTP has no navigator.clipboard.
    try { await navigator.clipboard.writeText(box.value) } catch { copied = document.execCommand("copy") }
    setText(copy, copied ? "Copied" : "Press Ctrl-C")
    setTimeout(() => setText(copy, model.action), CONFIRM_MILLISECONDS)
  }
  watch(model, ["text", "enabled"], () => {
    box.value = (model.link ? model.address || location.origin + location.pathname : "") + model.text
    box.rows = model.link ? 2 : Math.max(box.value.split("\n").length, 3)
    copy.disabled = !model.enabled
  })
  return make("div", {}, make("div", { className: "top" }, make("span", {}, model.label), copy), box)
}
