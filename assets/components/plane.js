const SNAP_PIXELS = 7, DRAG_PIXELS = 3
const KEY_DECADES = 0.1
const ARROWS = { ArrowLeft: [0, 1], ArrowRight: [0, -1], ArrowUp: [1, 0], ArrowDown: [-1, 0] } // of c and of μ
const rounded = (value) => Number(value.toPrecision(2))

export function render({ model, view }) {
  const canvas = make("canvas", { role: "img", "aria-label": "The plane of μ and c, coloured by the condition number" })
  const note = make("span", { className: "note muted" }), reading = make("div", { className: "reading", hidden: true })
  const add = make("button", { title: "Adds a stage before the chosen one. So do + and a double click on the map." }, "Add stage")
  const remove = make("button", { title: "Removes the chosen stage. So does Delete." }, "Remove")
  const grip = make("span", { className: "grip" })
  const line = make("div", { className: "line", role: "slider", "aria-label": "Where the preconditioner comes on" }, grip)
  let path = null, map = null, frame = null, drag = null
  // The last stage keeps its handle, and so the pointer and the focus, when the number of stages changes.
  const finalHandle = newHandle(() => path.stages.length - 1), handles = [finalHandle]
  const room = make("div", { className: "room" }, canvas, finalHandle, line, reading)
  const ask = latestOnly(model, follow)

  // What the hand has done stays on show until the server has heard all of it.
  function follow() {
    map = JSON.parse(model.map_json)
    const heard = JSON.parse(model.path_json)
    if (drag?.element === line) path = { ...heard, line: path.line }
    else if (drag?.element === finalHandle) path = { ...heard, stages: [...heard.stages.slice(0, -1), path.stages.at(-1)] }
    else if (!drag && !ask.waiting()) path = heard
    draw()
  }
  function draw() {
    if (!path?.stages || !map.cells || !canvas.clientWidth) return
    if (!drag) frame = frameOf(canvas, map, path.stages)
    drawPlane(canvas, frame, map, path, model.colours)
    while (handles.length > path.stages.length) handles.splice(-2, 1)[0].remove()
    while (handles.length < path.stages.length) {
      const place = handles.length - 1
      handles.splice(place, 0, room.insertBefore(newHandle(() => place), finalHandle))
    }
    handles.forEach(showHandle)
    showLine()
    room.classList.add("drawn")
    room.classList.toggle("crowded", handles.length * 2.1 * frame.em > frame.right - frame.left)
    setText(note, note.title = map.note)
    add.hidden = remove.hidden = !path.movesStages
    add.disabled = path.stages.length >= path.most
    remove.disabled = !canRemove(path.selected)
  }
  function showHandle(handle, place) {
    const stage = path.stages[place], last = isLast(place)
    const cost = stage.skipped ? ", skipped" : stage.cg === null ? "" : `, ${counted(stage.cg)} CG`
    const name = `Stage ${place + 1}${last ? ", the problem itself" : ""}`
    handle.setAttribute("aria-label", name)
    handle.setAttribute("aria-pressed", place === path.selected)
    handle.setAttribute("aria-description", handle.title = `${name}: μ = ${brief(stage.mu)}, c = ${brief(stage.c)}${cost}`)
    handle.className = ["stage", last && "final", stage.skipped && "skipped", moves(place) && "movable"].filter(Boolean).join(" ")
    Object.assign(handle.style, { left: `${frame.x(stage.mu)}px`, top: `${frame.y(stage.c)}px` })
    paintStage(handle, place, path.stages.length)
    setText(handle, String(place + 1))
  }
  function showLine() {
    const x = lineX(frame, path.line), words = { always: "Ñ always on →", never: "Ñ never on" }[path.line] ?? "Ñ on →"
    Object.assign(line.style, { left: `${x}px`, top: `${frame.top}px`, height: `${frame.bottom - frame.top}px` })
    line.className = ["line", path.movesLine && "movable", x > frame.right - 4 * frame.em && "at-end"].filter(Boolean).join(" ")
    line.tabIndex = path.movesLine ? 0 : -1
    line.setAttribute("aria-valuenow", Math.round((100 * (x - frame.left)) / (frame.right - frame.left)))
    line.setAttribute("aria-valuetext", typeof path.line === "string" ? path.line : `μ = ${brief(path.line)}`)
    line.title = `The preconditioner Ñ is on to the right of this line.${path.movesLine ? " Drag it." : ""}`
    setText(grip, words)
  }

  const isLast = (place) => place === path.stages.length - 1
  const moves = (place) => (isLast(place) ? path.movesFinal : path.movesStages)
  const canRemove = (place) => path.movesStages && !isLast(place) && path.stages.length > path.least
  const pointer = (event) => {
    const box = canvas.getBoundingClientRect()
    return [event.clientX - box.left, event.clientY - box.top]
  }

  function sendStages() {
    for (const stage of path.stages) Object.assign(stage, { skipped: false, cg: null })
    ask({ stages: path.stages.slice(0, -1).map(({ c, mu }) => [c, mu]), select: path.selected }, "stages")
    draw()
  }
  function select(place) {
    if (path.selected === place) return
    path.selected = place
    ask({ select: isLast(place) ? null : place }, "select")
    draw()
  }
  // A stage that is near the problem's own c takes it exactly, since a ladder in μ alone is worth being able to make.
  function snapped(c) {
    const own = path.stages.at(-1).c
    return Math.abs(frame.y(c) - frame.y(own)) < Math.min(SNAP_PIXELS, 0.6 * (frame.y(c) - frame.y(c * 10 ** KEY_DECADES))) ? own : rounded(c)
  }
  const cFor = (place, y) => (isLast(place) ? rounded : snapped)(frame.cAt(y))
  function moveStage(place, changes) {
    const stage = Object.assign(path.stages[place], changes)
    if (!isLast(place)) return sendStages()
    ask({ final: [stage.c, stage.mu] }, "final")
    draw()
  }
  function insert(place, c, mu) {
    if (!path.movesStages || path.stages.length >= path.most) return
    path.stages.splice(place, 0, { c, mu })
    path.selected = place
    sendStages()
    handles[place].focus({ preventScroll: true })
  }
  function addBefore(place) {
    const next = path.stages[place], before = path.stages[place - 1]
    if (before) insert(place, snapped(Math.sqrt(before.c * next.c)), rounded(Math.sqrt(before.mu * next.mu)))
    else if (isLast(place)) insert(0, next.c, rounded(Math.sqrt(next.mu * frame.muAt(frame.left))))
    else addBefore(1)
  }
  function removeStage(place) {
    if (!canRemove(place)) return
    path.stages.splice(place, 1)
    path.selected = Math.max(Math.min(place, path.stages.length - 2), 0)
    sendStages()
  }
  function moveLine(x) {
    const atEnd = x <= frame.left + SNAP_PIXELS ? "always" : x >= frame.right - SNAP_PIXELS ? "never" : null
    path.line = atEnd ?? rounded(frame.muAt(x))
    ask({ line: path.line }, "line")
    draw()
  }

  // `move` gets where the element's own middle should be. A press that hardly moves is a click, and changes nothing.
  function draggable(element, allowed, middle, move) {
    element.addEventListener("pointerdown", (event) => {
      if (!event.isPrimary || event.button || !allowed()) return
      element.setPointerCapture(event.pointerId)
      drag = { element, from: pointer(event), middle: middle(), moved: false }
    })
    element.addEventListener("pointermove", (event) => {
      if (drag?.element !== element || !event.isPrimary) return
      const [across, down] = pointer(event).map((value, i) => value - drag.from[i])
      drag.moved ||= Math.hypot(across, down) > DRAG_PIXELS
      if (drag.moved) move(drag.middle[0] + across, drag.middle[1] + down)
    })
    element.addEventListener("lostpointercapture", () => { drag = null; follow() })
  }
  function onKeys(element, act) {
    element.addEventListener("keydown", (event) => {
      if (event.ctrlKey || event.metaKey || event.altKey || !act(event)) return
      event.preventDefault()
      event.stopPropagation() // the arrow keys also turn a lesson's pages
    })
  }
  function moveByKey(place, key, decades) {
    const [c, mu] = ARROWS[key].map((sign) => 10 ** (sign * decades)), stage = path.stages[place]
    if (c === 1) return moveStage(place, { mu: rounded(frame.muAt(frame.x(stage.mu * mu))) })
    moveStage(place, { c: cFor(place, frame.y(stage.c * c)) })
  }
  function newHandle(place) {
    const handle = make("button", { className: "stage", onfocus: () => select(place()), onpointerdown: () => select(place()) })
    const middle = () => [frame.x(path.stages[place()].mu), frame.y(path.stages[place()].c)]
    draggable(handle, () => moves(place()), middle, (x, y) => moveStage(place(), { c: cFor(place(), y), mu: rounded(frame.muAt(x)) }))
    onKeys(handle, ({ key, shiftKey }) => {
      if (key in ARROWS && moves(place())) moveByKey(place(), key, KEY_DECADES * (shiftKey ? 5 : 1))
      else if (["+", "Insert"].includes(key)) addBefore(place())
      else if (["-", "Delete", "Backspace"].includes(key)) {
        removeStage(place())
        handles[path.selected].focus({ preventScroll: true })
      } else return false
      return true
    })
    return handle
  }

  draggable(line, () => path.movesLine, () => [lineX(frame, path.line), 0], moveLine)
  onKeys(line, ({ key }) => {
    const step = (frame.right - frame.left) / 20, x = lineX(frame, path.line)
    const to = { ArrowLeft: x - step, ArrowRight: x + step, Home: frame.left, End: frame.right }[key]
    if (to !== undefined && path.movesLine) moveLine(to)
    return to !== undefined && path.movesLine
  })
  add.onclick = () => addBefore(path.selected)
  remove.onclick = () => removeStage(path.selected)
  const onMap = (x, y) => frame && x > frame.left && x < frame.right && y > frame.top && y < frame.bottom
  canvas.ondblclick = (event) => {
    const [x, y] = pointer(event)
    if (!onMap(x, y)) return
    const mu = rounded(frame.muAt(x)), smaller = path.stages.findIndex((stage) => stage.mu < mu)
    insert(smaller < 0 ? path.stages.length - 1 : smaller, snapped(frame.cAt(y)), mu)
  }
  canvas.onpointermove = canvas.onclick = (event) => {
    const [x, y] = pointer(event), cell = onMap(x, y) && nearestCell(map, frame.cAt(y), frame.muAt(x))
    reading.hidden = !cell
    if (!cell) return
    const [c, mu, raw, preconditioned] = cell
    const kappas = raw ? `κ(B̂) ≈ ${brief(raw)}, κ(Ñ⁻¹B̂) ≈ ${brief(preconditioned)}` : "not solved in the time allowed"
    setText(reading, `At μ = ${brief(mu)}, c = ${brief(c)}: ${kappas}`)
    Object.assign(reading.style, { left: `${frame.left + 4}px`, bottom: `${canvas.clientHeight - frame.bottom + 4}px` })
  }
  canvas.onpointerleave = () => { reading.hidden = true }
  new ResizeObserver(draw).observe(canvas)
  document.fonts.ready.then(draw)
  watch(model, ["path_json", "map_json", "colours"], follow)
  const [enlarge, restore] = enlargeButtons(model, view)
  const heading = make("div", { className: "heading" }, make("h2", {}, "The path through μ and c"), note, add, remove, restore)
  return make("div", { className: "plane" }, heading, room, make("div", { className: "corners" }, enlarge))
}
