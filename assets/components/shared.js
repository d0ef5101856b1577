// Prepended to every component. Text only ever goes in as text, never as markup.
function make(tag, properties = {}, ...children) {
  const element = document.createElement(tag)
  for (const [name, value] of Object.entries(properties)) {
    if (name.includes("-") || name === "role") element.setAttribute(name, value)
    else element[name] = value
  }
  element.append(...children)
  return element
}

function watch(model, names, update) {
  for (const name of names) model.on(name, update)
  update()
}

function setText(element, text) {
  if (element.textContent !== text) element.textContent = text
}

// An update that was sent before a click must not undo it, so a box follows only changes on the server.
function setChecked(box, checked) {
  if (box.dataset.heard !== String(checked)) box.checked = checked
  box.dataset.heard = checked
}

// The header listens for this, so that any component can offer to open files.
function offerFiles(element, files) {
  element.dispatchEvent(new CustomEvent("cs-files", { detail: [...files], bubbles: true, composed: true }))
}

function fileChooser(label) {
  const input = make("input", { type: "file", multiple: true, hidden: true, "aria-label": label })
  input.onchange = () => { offerFiles(input, input.files); input.value = "" }
  return input
}

// Moving a row would take the keyboard focus from it, so rows that are already in place stay put.
function arrange(parent, rows) {
  for (const child of [...parent.children]) if (!rows.includes(child)) child.remove()
  rows.forEach((row, i) => { if (parent.children[i] !== row) parent.insertBefore(row, parent.children[i] ?? null) })
}
