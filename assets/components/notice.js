export function render({ model }) {
  const message = make("span")
  watch(model, ["text"], () => setText(message, model.text))
  return make("div", { className: "notice", role: "alert" }, message, make("button", { onclick: () => model.send_msg({}) }, "Dismiss"))
}
