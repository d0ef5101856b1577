// The buttons in a card's corner, which enlarge its plot or open its picture in the viewer.
const ICONS = { enlarge: "M2 6V2h4M10 2h4v4M14 10v4h-4M6 14H2v-4", view: "M10.5 10.5L14 14M7 4.8v4.4M4.8 7h4.4M2 7a5 5 0 1 0 10 0a5 5 0 1 0-10 0" }
const FILLS_THE_WINDOW = `:host([data-enlarged]) {
  position: fixed !important; inset: 0 !important; z-index: 30 !important; width: auto !important; height: auto !important;
  max-width: none !important; max-height: none !important; padding: 10px; border-radius: 0 !important; --cs-basis: 0px;
}`

function iconButton(icon, title, onclick) {
  const [svg, path] = ["svg", "path"].map((tag) => document.createElementNS("http://www.w3.org/2000/svg", tag))
  svg.setAttribute("viewBox", "0 0 16 16")
  path.setAttribute("d", ICONS[icon])
  svg.append(path)
  return make("button", { className: `corner ${icon}`, title, "aria-label": title, onclick }, svg)
}

// The header listens for this, so that no card needs to know the viewer.
function viewButton(model) {
  const open = () => button.dispatchEvent(new CustomEvent("cs-view", { detail: model.picture_key, bubbles: true, composed: true }))
  const button = iconButton("view", "Open in the viewer", open)
  watch(model, ["picture_key"], () => { button.hidden = !model.picture_key })
  return button
}

// The card itself fills the window, so its plot stays live.
function enlargeButtons(model, view) {
  let enlarged = null
  const enlarge = iconButton("enlarge", "Enlarge", () => {
    const card = view.parent.el, sheet = new CSSStyleSheet()
    sheet.replaceSync(FILLS_THE_WINDOW)
    card.shadowRoot.adoptedStyleSheets = [...card.shadowRoot.adoptedStyleSheets, sheet]
    enlarged = { card, sheet, listening: new AbortController() }
    const { signal } = enlarged.listening
    addEventListener("keydown", ({ key }) => { if (key === "Escape") restore() }, { signal })
    addEventListener("popstate", restore, { signal })
    show(card, true)
  })
  const close = make("button", { className: "restore", title: "Escape closes it too.", hidden: true, onclick: restore }, "Close")
  function show(card, large) {
    card.toggleAttribute("data-enlarged", large)
    enlarge.hidden = large
    close.hidden = !large
    ;(large ? close : enlarge).focus()
  }
  function restore() {
    if (!enlarged) return
    const { card, sheet, listening } = enlarged
    enlarged = null
    listening.abort()
    card.shadowRoot.adoptedStyleSheets = card.shadowRoot.adoptedStyleSheets.filter((each) => each !== sheet)
    show(card, false)
  }
  model.on("remove", restore)
  return [enlarge, close]
}
