export function render({ model, view }) {
  const message = make("span")
  watch(model, ["text"], () => {
    setText(message, model.text)
    view.el.hidden = !model.text // a change of Panel's `visible` would end a drag that is under way
  })
  return make("div", { className: "notice", role: "alert" }, message, make("button", { onclick: () => model.send_msg({}) }, "Dismiss"))
}
