const MOST_ZOOM = 24, DRAG_PIXELS = 4
const WHOLE = { scale: 1, x: 0.5, y: 0.5 } // x and y are the middle of what is seen, as shares of the picture

export function render({ model, view }) {
  const grid = make("div", { className: "tiles" }), tiles = []
  let content = {}, zoom = WHOLE, drag = null, shownChosen = null

  // Every strip and large picture of the page hears this, so that all have one zoom.
  function zoomTo(scale, x, y) {
    scale = Math.min(Math.max(scale, 1), MOST_ZOOM)
    const within = (middle) => Math.min(Math.max(middle, 0.5 / scale), 1 - 0.5 / scale)
    dispatchEvent(new CustomEvent("cs-zoom", { detail: { root: view.root, zoom: { scale, x: within(x), y: within(y) } } }))
  }
  addEventListener("cs-zoom", ({ detail }) => {
    if (detail.root !== view.root) return
    zoom = detail.zoom
    grid.classList.toggle("zoomed", zoom.scale > 1)
    grid.style.setProperty("--zoom", `scale(${zoom.scale}) translate(${100 * (0.5 - zoom.x)}%, ${100 * (0.5 - zoom.y)}%)`)
  }, { signal: whileShown(model) })

  function listen(frame) {
    frame.addEventListener("wheel", (event) => {
      if (Math.abs(event.deltaX) > Math.abs(event.deltaY) || (zoom.scale === 1 && event.deltaY > 0)) return
      event.preventDefault()
      const box = frame.getBoundingClientRect(), scale = Math.min(Math.max(zoom.scale * 2 ** (-event.deltaY / 300), 1), MOST_ZOOM)
      const shift = 1 / zoom.scale - 1 / scale // keeps the point under the pointer where it is
      zoomTo(scale, zoom.x + shift * ((event.clientX - box.left) / box.width - 0.5), zoom.y + shift * ((event.clientY - box.top) / box.height - 0.5))
    }, { passive: false })
    frame.onpointerdown = ({ clientX, clientY }) => { drag = { clientX, clientY, from: zoom, moved: false } }
    frame.onpointermove = (event) => {
      if (!drag || !event.buttons || zoom.scale === 1) return
      const across = event.clientX - drag.clientX, down = event.clientY - drag.clientY
      if (!(drag.moved ||= Math.hypot(across, down) > DRAG_PIXELS)) return
      frame.setPointerCapture(event.pointerId)
      zoomTo(zoom.scale, drag.from.x - across / frame.clientWidth / zoom.scale, drag.from.y - down / frame.clientHeight / zoom.scale)
    }
  }

  function zoomButtons() {
    const by = (text, label, factor) => make("button", { "aria-label": label, title: `${label}. So does the wheel, on any picture.`, onclick: () => zoomTo(zoom.scale * factor, zoom.x, zoom.y) }, text)
    return [by("−", "Zoom out", 0.5), by("+", "Zoom in", 2)]
  }
  function newTile(cell) {
    const picture = make("img", { alt: "", draggable: false }), frame = make("div", { className: "frame" }, picture)
    const [label, marks, note] = ["label", "marks", "note"].map((className) => make("span", { className }))
    const words = make("div", { className: "words" }, label, marks, note, ...(content.large ? zoomButtons() : []))
    const element = make(content.large ? "div" : "button", {}, words, make("div", { className: "room" }, frame))
    element.onclick = () => {
      if (!content.large && !drag?.moved) model.send_msg({ cell })
      drag = null
    }
    listen(frame)
    return { element, picture, frame, label, marks, note }
  }
  function show(tile, cell, url) {
    const { element, picture, frame, label, marks, note } = (tiles[cell] ??= newTile(cell)), chosen = cell === content.chosen
    const column = content.columns?.[cell % content.columns.length]
    // Until its own picture comes, a tile keeps the last one, faded, so that the strip never goes blank.
    if (url && picture.src !== url) picture.src = url
    picture.hidden = !picture.src || !(url || tile.waiting)
    if (tile.aspect !== undefined) frame.style.setProperty("--aspect", tile.aspect ?? 1.6)
    element.className = ["tile", chosen && "chosen", (!url || content.faded) && "faded", tile.troubled && "troubled", tile.urgent && "urgent", tile.aspect === null && "line"].filter(Boolean).join(" ")
    element.title = [tile.title, tile.help, chosen && content.refines && "Press again to try values close to this one."].filter(Boolean).join("\n")
    if (!content.large) {
      element.setAttribute("aria-label", tile.title)
      element.setAttribute("aria-pressed", chosen)
    }
    setText(label, content.large ? tile.title : column)
    setText(marks, tile.marks ?? "")
    setText(note, tile.note)
    return element
  }

  watch(model, ["tiles_json", "pictures_json"], () => {
    const subject = content.subject, pictures = JSON.parse(model.pictures_json)
    content = JSON.parse(model.tiles_json)
    if (!content.tiles) return
    if (subject !== undefined && subject !== content.subject) {
      tiles.length = 0
      zoomTo(1, 0.5, 0.5)
    }
    const across = content.columns?.length ?? 1, rows = content.rows ?? []
    const rowName = (cell) => make("div", { className: "row-name", title: content.names[1] }, make("span", {}, rows[cell / across]))
    tiles.length = Math.min(tiles.length, content.tiles.length)
    arrange(grid, content.tiles.flatMap((tile, cell) => [...(rows.length && cell % across === 0 ? [rowName(cell)] : []), show(tile, cell, pictures[cell])]))
    grid.classList.toggle("large", Boolean(content.large))
    grid.classList.toggle("sheet", rows.length > 0)
    grid.style.setProperty("--across", across)
    if (content.tiles[content.chosen]?.title !== shownChosen) requestAnimationFrame(scrollToChosen)
  })
  function scrollToChosen() {
    const element = tiles[content.chosen]?.element
    if (!element?.offsetWidth) return
    shownChosen = content.tiles[content.chosen].title
    grid.scrollLeft = element.offsetLeft + element.offsetWidth / 2 - grid.clientWidth / 2
  }
  return grid
}
