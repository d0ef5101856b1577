const FLICKER_MS = 500
const COMPARISONS = [
  ["alone", "Alone", "Shows A alone."],
  ["beside", "Side by side", "Shows A and B with one zoom."],
  ["wipe", "Wipe", "Shows A left of a line that you drag, and B right of it."],
  ["flicker", "Flicker", "Shows A and B in turn, so that what differs seems to move."],
  ["subtract", "Subtract", "Shows A − B, if both are on one scale. Red is where A is greater."],
]
const TOOLS = [
  ["move", "Move", "Drag to move. Scroll or pinch to zoom. Double-click to see it all."],
  ["window", "Window", "Drag left for more contrast, and up for a brighter picture."],
  ["line", "Profile", "Drag a line, to plot the values along it."],
  ["region", "Region", "Drag a box, for the mean and the spread in it."],
]

// Fetches a picture's values when it is first shown.
function pictureLoader(model) {
  const awaited = new Map()
  model.on("msg:custom", ({ picture, values, brightness }) => {
    awaited.get(picture)?.({ values: decodedFloats(values), brightness: brightness && decodedFloats(brightness) })
    awaited.delete(picture)
  })
  return (picture) => picture.loading ??= new Promise((resolve) => {
    awaited.set(picture.key, (arrays) => resolve(Object.assign(picture, arrays)))
    model.send_msg({ want: picture.key })
  })
}

export function render({ model }) {
  const scene = new Scene(model.signed_colours), load = pictureLoader(model)
  let pictures = new Map(), wanted = [], turn = null, frame = null, flicker = null
  let beforeCheck = null // the view that a check's pictures have replaced

  const canvas = make("canvas", { className: "stage", tabIndex: 0, role: "img", "aria-label": "The pictures. Arrow keys move them; +, − and 0 zoom." })
  const profile = make("canvas", { className: "profile", role: "img", "aria-label": "The values along the line", hidden: true })
  const loading = make("div", { className: "loading muted", role: "status" }, "Fetching the picture…")
  const menus = ["A", "B"].map((letter) => make("select", { "aria-label": `Picture ${letter}` }))
  const swap = make("button", { title: "Swaps A and B.", onclick: () => choose(wanted[1], wanted[0]) }, "Swap")
  const comparisons = segments("How to compare", COMPARISONS, (name) => { scene.mode = name; redraw() })
  const tools = segments("What dragging does", TOOLS, (name) => { scene.tool = name; redraw() }), hint = make("p", { className: "muted hint" })
  const wipe = make("input", { type: "range", min: 0, max: 1, step: 0.01, "aria-label": "Wipe", oninput: () => { scene.wipe = Number(wipe.value); redraw() } })
  const fit = make("button", { title: "Shows the whole picture.", onclick: () => { scene.fit(); redraw() } }, "Fit")
  const checks = checksPanel(model, scene, answer, backToAnswer, redraw)
  const panels = [windowPanel(scene, redraw, 0), windowPanel(scene, redraw, 1), readingsPanel(scene, redraw), checks, figurePanel(model, scene, redraw)]
  const side = make("aside", {}, make("section", {}, inRow(tools.element, fit), hint, wipe), ...panels.map(({ element }) => element))
  const named = (menu, i) => make("label", { className: `letter-${"ab"[i]}` }, "AB"[i], menu)
  const close = make("button", { className: "close", title: "Escape closes it too.", onclick: () => dialog.close() }, "Close")
  const top = make("header", {}, make("div", { className: "menus" }, ...menus.map(named), swap), comparisons.element, close)
  const dialog = make("dialog", { "aria-label": "Viewer", tabIndex: -1 }, top, make("main", {}, make("div", { className: "room" }, canvas, loading), profile), side)

  // A check's own pictures stand for the answer that they are about.
  function answer() {
    const picture = pictures.get(scene.a?.source) ?? scene.a
    return picture?.isAnswer ? picture : null
  }
  function backToAnswer() {
    Object.assign(scene, beforeCheck?.view)
    choose(answer(), beforeCheck?.b)
    beforeCheck = null
  }
  function makeWayForCheck(found) {
    const { mode, zoom, centre, b } = scene
    if (!scene.pair.some(({ source }) => source)) beforeCheck = { b, view: { mode, zoom, centre } }
    scene.mode = "beside"
    scene.windows.delete(found.scale)
    if (found.signed && scene.spot) scene.closeInOnSpot()
  }
  async function choose(a, b) {
    const others = [...pictures.values()].filter((each) => each !== a && sameShape(each, a))
    if (!others.includes(b)) b = others.find(({ scale }) => scale === a.scale) ?? others[0] ?? null
    const asked = wanted = [a, b]
    ;[[...pictures.values()], others].forEach((offered, i) => {
      menus[i].replaceChildren(...offered.map(({ key, title }) => make("option", { value: key, selected: key === asked[i]?.key }, title)))
    })
    menus[1].disabled = swap.disabled = !b
    loading.hidden = false
    await Promise.all(asked.filter(Boolean).map(load))
    if (asked !== wanted) return
    loading.hidden = true
    scene.show(a, b)
    redraw()
  }
  function redraw() {
    frame ??= requestAnimationFrame(() => { frame = null; draw() })
  }
  function draw() {
    side.inert = !scene.a
    if (!scene.a) return canvas.getContext("2d").clearRect(0, 0, canvas.width, canvas.height)
    const usable = (tool) => ({ line: !scene.a.isLine, probe: Boolean(answer()) })[tool] ?? true
    if (!usable(scene.tool)) scene.tool = "move"
    comparisons.update(scene.comparison, (mode) => scene.allows(mode))
    tools.update(scene.tool, usable)
    setText(hint, TOOLS.find(([name]) => name === scene.tool)?.[2] ?? "Click to plant a spot. Drag to move.")
    Object.assign(wipe, { hidden: scene.comparison !== "wipe", value: scene.wipe })
    fit.disabled = scene.zoom === 1
    canvas.dataset.tool = scene.tool
    profile.hidden = !scene.line && scene.tool !== "line" // its room is made before the drag, which must not move the picture
    drawScene(canvas, scene)
    if (!profile.hidden) drawProfiles(profile, scene)
    for (const panel of panels) panel.update()
  }
  function follow() {
    const offer = JSON.parse(model.offer_json)
    if (!offer.pictures || !dialog.isConnected || offer.turn === turn) return
    turn = offer.turn
    pictures = new Map(offer.pictures.map((each) => [each.key, pictures.get(each.key) ?? each]))
    const [a, b] = offer.shown.map((key) => pictures.get(key))
    if (offer.isCheck && !dialog.open) return
    if (offer.isCheck) makeWayForCheck(b)
    else {
      beforeCheck = null
      scene.clear()
      if (!dialog.open) dialog.showModal()
      canvas.focus()
      clearInterval(flicker)
      flicker = setInterval(() => { if (scene.mode === "flicker") { scene.flicked = !scene.flicked; redraw() } }, FLICKER_MS)
    }
    redraw()
    choose(a, b)
  }

  menus[0].onchange = () => choose(pictures.get(menus[0].value), menus[0].value === wanted[1]?.key ? wanted[0] : wanted[1])
  menus[1].onchange = () => {
    if (scene.mode === "alone") scene.mode = "beside"
    choose(wanted[0], pictures.get(menus[1].value))
  }
  dialog.onclose = () => {
    if (dialog.open) return // it has been opened again already
    clearInterval(flicker)
    pictures = new Map()
    wanted = []
    scene.clear()
    model.send_msg({ closed: true })
  }
  dialog.onkeydown = (event) => {
    event.stopPropagation() // the app's keys would act on the page behind
    if (event.key !== "Escape" || !event.target.matches("input[type=text]")) return
    event.preventDefault()
    canvas.focus()
  }
  listenForGestures(canvas, scene, redraw, checks.plant)
  new ResizeObserver(redraw).observe(canvas)
  model.on("offer_json", follow)
  model.on("check_json", redraw)
  model.on("after_render", () => requestAnimationFrame(follow))
  model.on("remove", () => clearInterval(flicker))
  return dialog
}
