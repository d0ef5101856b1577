const CHUNK_BYTES = 2 ** 21 // well under the server's limit on one message
const KEYS = { r: "run", p: "pause", s: "step", x: "stop", pagedown: "next", pageup: "back", arrowright: "next", arrowleft: "back" }

function base64(blob) {
  return new Promise((resolve, reject) => {
    const reader = new FileReader()
    reader.onload = () => resolve(reader.result.slice(reader.result.indexOf(",") + 1))
    reader.onerror = reject
    reader.readAsDataURL(blob)
  })
}

function uploader(model) {
  let taken = () => {}
  let turn = Promise.resolve()
  model.on("msg:custom", (answer) => taken(answer.go_on))
  const send = (message) => new Promise((resolve) => { taken = resolve; model.send_msg(message) })

  async function upload(files) {
    if (!(await send({ action: "offer", files: files.map(({ name, size }) => ({ name, size })) }))) return
    for (const [index, file] of files.entries()) {
      for (let start = 0; start < file.size; start += CHUNK_BYTES) {
        const data = await base64(file.slice(start, start + CHUNK_BYTES))
        if (!(await send({ action: "chunk", index, data }))) return
      }
    }
    await send({ action: "sent" })
  }
  return (files) => {
    turn = turn.then(() => upload(files)).catch(() => model.send_msg({ action: "unreadable" }))
  }
}

function listen(model, scope, drop) {
  const upload = uploader(model)
  const hasFiles = (event) => event.dataTransfer?.types.includes("Files")
  scope.addEventListener("cs-files", (event) => upload(event.detail))
  scope.addEventListener("dragover", (event) => { if (hasFiles(event)) { event.preventDefault(); drop.hidden = false } })
  scope.addEventListener("dragleave", (event) => { if (!event.relatedTarget) drop.hidden = true })
  scope.addEventListener("drop", (event) => {
    drop.hidden = true
    if (!hasFiles(event)) return
    event.preventDefault()
    event.stopPropagation()
    upload([...event.dataTransfer.files])
  })
  scope.addEventListener("keydown", (event) => {
    const itsOwn = event.key?.startsWith("Arrow") ? "input, textarea, select" : "input[type=text], textarea, select"
    const typing = event.composedPath()[0].matches?.(itsOwn)
    const name = KEYS[event.key?.toLowerCase()]
    if (name && !typing && !event.repeat && !event.ctrlKey && !event.metaKey && !event.altKey) {
      model.send_msg({ action: "key", name })
    }
  })
}

function watchConnection(view, lost) {
  view.model.document?.on_event("connection_lost", () => { lost.hidden = false })
  view.model.document?.on_event("client_reconnected", () => { lost.hidden = true })
}

// Each page is an entry in the history, so that Back stays in the app. The settings never go back with it.
function keepAddress(model) {
  const write = () => history[history.state?.tab && history.state.tab !== model.tab ? "pushState" : "replaceState"](
    { tab: model.tab }, "", location.pathname + model.query)
  let timer
  watch(model, ["query", "tab"], () => { clearTimeout(timer); timer = setTimeout(write) }) // they change together
  addEventListener("popstate", ({ state }) => { if (state?.tab) model.send_msg({ action: "tab", name: state.tab }) })
}

export function render({ model, view }) {
  if (!document.getElementById("cs-fonts")) document.head.append(make("style", { id: "cs-fonts" }, model.fonts))
  const act = (action, name = null) => () => model.send_msg({ action, name })
  const tabs = make("nav", { role: "tablist", "aria-label": "Pages" })
  const controls = make("button", { onclick: act("controls") }, "Controls")
  const present = make("button", { onclick: act("present"), title: "Large type and thick lines. Keys: R runs, P pauses, S steps, X stops." }, "Present")
  const dark = make("button", { onclick: act("dark") }, "Dark")
  const chooser = fileChooser("Open files")
  const open = make("button", { onclick: () => chooser.click(), title: "An image, measurements, a lesson or a saved workspace. You can also drop files on the page." }, "Open…")
  const message = make("span")
  const notice = make("div", { className: "notice", role: "alert" }, message, make("button", { onclick: act("dismiss") }, "Dismiss"))
  const lost = make("div", { className: "lost", role: "alert", hidden: true },
    "The connection to the server is lost. Reload the page once it is back: the address keeps your settings.")
  const drop = make("div", { className: "drop", hidden: true }, "Drop an image, measurements or a workspace")

  watch(model, ["tabs", "tab"], () => {
    if (tabs.children.length !== model.tabs.length) {
      tabs.replaceChildren(...model.tabs.map(([name, label]) => make("button", { role: "tab", onclick: act("tab", name) }, label)))
    }
    model.tabs.forEach(([name], i) => tabs.children[i].setAttribute("aria-selected", name === model.tab))
  })
  watch(model, ["dark", "presenting", "controls"], () => {
    dark.setAttribute("aria-pressed", model.dark)
    present.setAttribute("aria-pressed", model.presenting)
    controls.setAttribute("aria-pressed", model.controls)
    controls.hidden = !model.presenting
  })
  watch(model, ["notice"], () => { setText(message, model.notice); notice.hidden = !model.notice })
  if (model.served) {
    keepAddress(model)
    watchConnection(view, lost)
    // The address brings the settings back after a reload, but not someone's own data.
    addEventListener("beforeunload", (event) => { if (model.holds_data && lost.hidden) event.preventDefault() })
  }
  // In a notebook, keys and drops belong to the app only while they land on it.
  listen(model, model.served ? document : view.root.el, drop)
  return make("header", {}, make("h1", {}, "CS Explorer"), tabs, controls, open, chooser, present, dark, notice, lost, drop)
}
