const BRUSHES = [["Fine", 0.008], ["Medium", 0.03], ["Wide", 0.08]] // radii, as shares of the longer side
const TRAIL_MS = 500 // how long a stroke is drawn here after the server has it, if no new picture comes

export function render({ model }) {
  const canvas = make("canvas", { role: "img", "aria-label": "k-space. Drag on it to paint the mask." })
  const share = make("span", { className: "muted", title: "The share of k-space that is measured." })
  const erase = make("button", { title: "Takes samples away. So does the right mouse button, or Shift." }, "Erase")
  const paint = make("button", { title: "Adds samples." }, "Paint")
  const brush = make("select", { "aria-label": "Brush" }, ...BRUSHES.map(([name, radius]) => make("option", { value: radius }, name)))
  const clear = make("button", { title: "Removes all that you have painted." }, "Undo all")
  const hint = make("span", { className: "hint" }, "Press Paint to draw")
  const picture = new Image()
  // Where fingers are used, one scrolls the page until Paint or Erase is pressed. Pressing it again puts the brush down.
  const byTouch = matchMedia("(pointer: coarse)").matches
  let tool = null, stroke = null, unsent = [], sent = [], timer
  const ask = latestOnly(model, () => {
    send()
    clearTimeout(timer)
    timer = setTimeout(settle, TRAIL_MS)
  })

  // The picture's place on the canvas, in CSS pixels.
  function frame() {
    const { clientWidth, clientHeight } = canvas, { width, height } = picture
    const scale = Math.min(clientWidth / width, clientHeight / height)
    const [across, down] = [width * scale, height * scale]
    return { left: (clientWidth - across) / 2, top: (clientHeight - down) / 2, across, down, side: Math.max(across, down) }
  }
  function draw() {
    if (!picture.width || !canvas.clientWidth) return
    const pen = canvas.getContext("2d"), { left, top, across, down, side } = frame()
    canvas.width = canvas.clientWidth * devicePixelRatio
    canvas.height = canvas.clientHeight * devicePixelRatio
    pen.scale(devicePixelRatio, devicePixelRatio)
    pen.imageSmoothingEnabled = picture.width > across
    pen.rect(left, top, across, down)
    pen.clip()
    pen.drawImage(picture, left, top, across, down)
    pen.lineCap = pen.lineJoin = "round"
    for (const { points, radius, erases } of [...sent, ...unsent]) {
      Object.assign(pen, { lineWidth: 2 * radius * side, strokeStyle: erases ? "black" : "#56B4E9" })
      pen.beginPath()
      for (const [y, x] of [points[0], ...points]) pen.lineTo(left + x * side, top + y * side)
      pen.stroke()
    }
  }
  function settle() {
    sent = sent.slice(ask.waiting() ? -1 : sent.length)
    draw()
  }
  // One piece of a stroke is on its way at a time, and the points that come meanwhile make up the next.
  function send() {
    if (ask.waiting() || !unsent.length) return
    sent.push(unsent.shift())
    ask(sent.at(-1))
  }
  function extend(event) {
    const { left, top, side } = frame(), box = canvas.getBoundingClientRect()
    const point = [(event.clientY - box.top - top) / side, (event.clientX - box.left - left) / side]
    if (stroke.piece && unsent.at(-1) === stroke.piece) stroke.piece.points.push(point)
    else unsent.push(stroke.piece = { points: [stroke.last ?? point, point], radius: Number(brush.value), erases: stroke.erases })
    stroke.last = point
    send()
    draw()
  }
  function choose(button) {
    tool = byTouch && button === tool ? null : button
    for (const each of [paint, erase]) each.setAttribute("aria-pressed", each === tool)
    canvas.classList.toggle("armed", tool !== null)
    hint.hidden = tool !== null
  }

  canvas.onpointerdown = (event) => {
    if (!tool || !picture.width || !event.isPrimary) return
    canvas.setPointerCapture(event.pointerId)
    stroke = { erases: (tool === erase) !== (event.button === 2 || event.shiftKey) }
    extend(event)
  }
  canvas.onpointermove = (event) => { if (stroke && event.isPrimary) extend(event) }
  canvas.onpointerup = canvas.onpointercancel = () => { stroke = null }
  canvas.oncontextmenu = (event) => event.preventDefault()
  paint.onclick = () => choose(paint)
  erase.onclick = () => choose(erase)
  clear.onclick = () => { unsent = []; sent = []; ask({}) }
  picture.onload = settle
  brush.selectedIndex = 1
  choose(byTouch ? null : paint)
  new ResizeObserver(draw).observe(canvas)
  watch(model, ["picture"], () => { if (model.picture) picture.src = model.picture })
  watch(model, ["share", "painted"], () => {
    setText(share, model.share)
    clear.disabled = !model.painted
  })
  const heading = make("div", { className: "heading" }, make("h2", {}, "k-space"), share)
  return make("div", { className: "painter" }, heading, make("div", { className: "room" }, canvas, hint, make("div", { className: "corners" }, viewButton(model))), make("div", { className: "tools" }, paint, erase, brush, clear))
}
