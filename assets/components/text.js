export function render({ model }) {
  const text = make("div")
  text.style.cssText = "white-space: pre-line; overflow-wrap: anywhere"
  watch(model, ["text", "tone"], () => { setText(text, model.text); text.className = model.tone })
  return text
}
