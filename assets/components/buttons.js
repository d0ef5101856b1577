export function render({ model }) {
  const row = make("div", { className: "buttons" })
  watch(model, ["buttons"], () => {
    if (row.children.length !== model.buttons.length) row.replaceChildren(...model.buttons.map(() => make("button")))
    model.buttons.forEach(({ name, label, help, enabled, style }, i) => {
      setText(row.children[i], label)
      // Cancel leaves the focus where it is: a box that loses it would send what was typed, as an answer.
      row.children[i].onmousedown = (event) => { if (name === "cancel") event.preventDefault() }
      Object.assign(row.children[i], { title: help, disabled: !enabled, className: style, onclick: () => model.send_msg({ name }) })
    })
  })
  return row
}
