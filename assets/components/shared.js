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

// Sends one request at a time, and of those waiting under one key only the newest, so that dragging builds no queue.
// The server must reply to each, and may ask for a `pause` in seconds before the next.
function latestOnly(model, onReply = () => {}) {
  const waiting = new Map()
  let asking = false, restUntil = 0, timer
  function next() {
    clearTimeout(timer)
    if (asking || !waiting.size) return
    const early = restUntil - performance.now()
    if (early > 0) return void (timer = setTimeout(next, early))
    const [[key, message]] = waiting
    waiting.delete(key)
    asking = true
    model.send_msg(message)
  }
  model.on("msg:custom", (reply) => {
    asking = false
    restUntil = performance.now() + 1000 * (reply.pause ?? 0)
    next()
    onReply(reply)
  })
  const ask = (message, key) => { waiting.set(key, message); next() }
  return Object.assign(ask, { waiting: () => asking || waiting.size > 0, drop: (key) => waiting.delete(key) })
}

// Ends listeners on the window when their component goes, as a notebook's outputs do.
function whileShown(model) {
  const controller = new AbortController()
  model.on("remove", () => controller.abort())
  return controller.signal
}
