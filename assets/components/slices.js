const NOTES = { w: "not solved", c: "", e: "empty", f: "failed", s: "stopped short" }
const LEAST_TILE = 130, CAPTION = 22, GAP = 6 // pixels

// The number of columns that makes the pictures largest, while all of them fit. If none does, the grid scrolls.
function bestColumns(count, aspect, width, height) {
  const most = Math.max(1, Math.floor((width + GAP) / (LEAST_TILE + GAP)))
  let best = { columns: most, tile: 0 }
  for (let columns = 1; columns <= Math.min(count, most); columns++) {
    const rows = Math.ceil(count / columns)
    const tile = Math.min((width + GAP) / columns - GAP, ((height + GAP) / rows - GAP - CAPTION) * aspect)
    if (tile > best.tile) best = { columns, tile }
  }
  return best.tile >= LEAST_TILE ? best : { columns: most, tile: (width + GAP) / most - GAP }
}

export function render({ model }) {
  const bar = make("progress", { "aria-label": "Slices done" })
  const grid = make("div", { className: "slices", role: "group", "aria-label": "The slices" })
  let about = {}, tiles = []
  const ask = latestOnly(model, ({ key, slice, url }) => {
    if (key === about.key && tiles[slice]) Object.assign(tiles[slice].picture, { src: url, hidden: false })
  })

  function fetchIfSeen(tile) {
    if (!tile.seen || tile.element.disabled || tile.asked === about.key) return
    tile.asked = about.key
    ask({ slice: tile.index }, tile.index)
  }

  const observer = new IntersectionObserver((entries) => {
    for (const { target, isIntersecting } of entries) {
      const tile = tiles[target.dataset.slice]
      if (!tile) continue
      tile.seen = isIntersecting
      fetchIfSeen(tile)
    }
  }, { root: grid, rootMargin: "200px" })

  function newTile(index) {
    const picture = make("img", { alt: "", hidden: true }), caption = make("span")
    const onclick = () => model.send_msg({ slice: index, open: true })
    const element = make("button", { className: "slice", "data-slice": index, onclick }, make("div", {}, picture), caption)
    observer.observe(element)
    return { index, element, picture, caption }
  }

  function layOut() {
    if (!tiles.length || !grid.clientWidth) return
    const { columns, tile } = bestColumns(tiles.length, about.aspect, grid.clientWidth - 1, grid.clientHeight - 1)
    grid.style.gridTemplateColumns = `repeat(${columns}, ${Math.floor(tile)}px)`
    grid.style.setProperty("--aspect", about.aspect)
  }

  watch(model, ["marks", "about_json"], () => {
    const marks = [...model.marks]
    about = JSON.parse(model.about_json)
    if (tiles.length !== marks.length) {
      observer.disconnect()
      tiles = marks.map((_, index) => newTile(index))
      grid.replaceChildren(...tiles.map(({ element }) => element))
    }
    tiles.forEach((tile, index) => {
      const mark = marks[index]
      tile.element.disabled = "wf".includes(mark)
      if (tile.element.disabled) {
        tile.picture.hidden = true
        tile.asked = null
      }
      tile.caption.className = "fs".includes(mark) ? "error" : "muted"
      setText(tile.caption, [`Slice ${index}`, NOTES[mark] || (index === about.tuned ? "tuned" : "")].filter(Boolean).join(" · "))
      fetchIfSeen(tile)
    })
    bar.max = marks.length || 1
    bar.value = marks.filter((mark) => mark !== "w").length
    bar.hidden = !marks.length
    layOut()
  })
  new ResizeObserver(layOut).observe(grid)
  return make("div", { className: "room" }, bar, grid)
}
