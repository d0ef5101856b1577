const CHUNK_BYTES = 2 ** 21 // well under the server's limit on one message
const ADDRESS_MS = 150 // browsers refuse to rewrite the address as often as a slider moves
const RETRY_MS = 2000
const SHORT_WINDOW = "(max-height: 959px) and (min-width: 821px)" // for three rows of plots in large type; a phone scrolls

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

function listenForFiles(model, scope, drop) {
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
}

// Changes that were sent while the connection was down are lost, so the page starts afresh and claims its work.
function watchConnection(view, lost) {
  const probe = document.querySelector("script[src*='bokeh']")?.src ?? location.href
  const retry = () => fetch(probe, { method: "HEAD", cache: "no-store" })
    .then(({ ok }) => (ok ? location.reload() : Promise.reject()))
    .catch(() => setTimeout(retry, RETRY_MS))
  let leaving = false
  addEventListener("pagehide", () => { leaving = true })
  addEventListener("pageshow", ({ persisted }) => { if (persisted) location.reload() })
  view.model.document?.on_event("connection_lost", () => {
    if (leaving || !lost.hidden) return
    lost.hidden = false
    setTimeout(retry, RETRY_MS)
  })
}

// Session storage belongs to one tab, but a duplicated tab starts with a copy. So only a page that has left can claim.
function recoverWork(model) {
  let earlier = null
  const save = (values) => {
    try { sessionStorage.setItem("cs-tab", JSON.stringify(earlier = { ...earlier, ...values })) } catch { /* storage is off */ }
  }
  try { earlier = JSON.parse(sessionStorage.getItem("cs-tab")) } catch { /* storage is off */ }
  const reloaded = document.wasDiscarded || performance.getEntriesByType("navigation")[0]?.type === "reload"
  const claims = Boolean(earlier?.token && (earlier.left || reloaded))
  if (claims) model.send_msg({ action: "recover", token: earlier.token, reloaded, expected: earlier.holds_work })
  save({ left: false })
  watch(model, ["token", "claimed", "holds_work"], () => {
    if (model.claimed || !claims) save({ token: model.token, holds_work: model.holds_work })
  })
  addEventListener("pagehide", () => save({ left: true }))
}

// Each page is an entry in the history, so that Back stays in the app. The settings never go back with it.
function keepAddress(model) {
  const write = () => history[history.state?.tab && history.state.tab !== model.tab ? "pushState" : "replaceState"](
    { tab: model.tab }, "", location.pathname + model.query)
  let timer
  watch(model, ["query", "tab"], () => { clearTimeout(timer); timer = setTimeout(write, history.state?.tab === model.tab ? ADDRESS_MS : 0) })
  addEventListener("popstate", ({ state }) => { if (state?.tab) model.send_msg({ action: "tab", name: state.tab }) })
}

// The server does no work unasked for a tab that nobody can see.
function reportVisibility(model) {
  const report = () => model.send_msg({ action: "visibility", hidden: document.hidden })
  document.addEventListener("visibilitychange", report, { signal: whileShown(model) })
  if (document.hidden) report()
}

// Bokeh lists each new child as soon as it is built, but renders none until all are. A layout in between would throw.
function skipUnrenderedViews(view) {
  let base = view
  while (base && !Object.hasOwn(base, "layoutable_views")) base = Object.getPrototypeOf(base)
  if (!base) return
  const { get } = Object.getOwnPropertyDescriptor(base, "layoutable_views")
  Object.defineProperty(base, "layoutable_views", { get() { return get.call(this).filter(({ el }) => el.parentNode) } })
}

export function render({ model, view }) {
  if (model.served) skipUnrenderedViews(view)
  if (!document.getElementById("cs-fonts")) document.head.append(make("style", { id: "cs-fonts" }, model.fonts))
  const act = (action, name = null) => () => model.send_msg({ action, name })
  const tabs = make("nav", { role: "tablist", "aria-label": "Pages" })
  const controls = make("button", { onclick: act("controls") }, "Controls")
  const present = make("button", { onclick: act("present"), title: "Large type and thick lines. Keys: R runs, P pauses, S steps, X stops." }, "Present")
  const dark = make("button", { onclick: act("dark") }, "Dark")
  const chooser = fileChooser("Open files")
  const open = make("button", { onclick: () => chooser.click(), title: "An image, measurements, settings, a lesson or a saved workspace. You can also drop files on the page." }, "Open…")
  const lost = make("div", { className: "lost", role: "alert", hidden: true },
    "The connection to the server is lost. Once it is back, this page reloads with your runs and data.")
  const drop = make("div", { className: "drop", hidden: true }, "Drop an image, measurements, settings or a workspace")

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
  const short = matchMedia(SHORT_WINDOW)
  const reportWindow = () => model.send_msg({ action: "window", short: !model.served || short.matches })
  short.addEventListener("change", reportWindow, { signal: whileShown(model) })
  watch(model, ["presenting"], () => { if (model.presenting) reportWindow() })
  reportVisibility(model)
  if (model.served) {
    keepAddress(model)
    watchConnection(view, lost)
    recoverWork(model)
    document.head.append(make("meta", { name: "viewport", content: "width=device-width, initial-scale=1" }))
    // A reload brings someone's own data back, but closing the tab does not, and the browser will not say which this is.
    addEventListener("beforeunload", (event) => { if (model.holds_data && lost.hidden) event.preventDefault() })
  } else model.on("after_render", act("drawn"))
  // In a notebook, keys and drops belong to the app only while they land on it.
  const scope = model.served ? document : view.root.el
  listenForKeys(model, view, scope)
  listenForFiles(model, scope, drop)
  scope.addEventListener("cs-view", ({ detail }) => model.send_msg({ action: "view", name: detail }))
  return make("header", {}, make("h1", {}, "CS Explorer"), tabs, controls, open, chooser, present, dark, lost, drop)
}
