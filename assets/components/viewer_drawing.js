// Draws a scene on the viewer's two canvases: the pictures, and the profile under them.
const LETTER_COLOURS = { "A": "#0a7cc1", "B": "#D55E00", "A − B": "#009E73" }
const MARK_COLOUR = "#F0E442"

function penOf(canvas) {
  const style = getComputedStyle(canvas), pen = canvas.getContext("2d"), { clientWidth: width, clientHeight: height } = canvas
  canvas.width = Math.round(width * devicePixelRatio)
  canvas.height = Math.round(height * devicePixelRatio)
  pen.scale(devicePixelRatio, devicePixelRatio)
  Object.assign(pen, { font: `${style.fontSize} ${style.fontFamily}`, textBaseline: "middle", lineJoin: "round" })
  const [ink, muted, grid] = ["ink", "muted", "line"].map((name) => style.getPropertyValue(`--cs-${name}`))
  return { pen, width, height, em: parseFloat(style.fontSize), ink, muted, grid }
}

function roundTicks(low, high, most) {
  const least = (high - low) / Math.max(most, 2), decade = 10 ** Math.floor(Math.log10(least))
  const step = decade * [1, 2, 5, 10].find((times) => decade * times >= least), first = Math.ceil(low / step)
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, i) => (first + i) * step)
}

function padded([low, high]) {
  const margin = 0.05 * (high - low || Math.abs(high) || 1)
  return [low - margin, high + margin]
}

// Returns the function that takes a point of the chart to the canvas.
function drawAxes({ pen, em, muted, grid }, { left, top, width, height }, [x0, x1], [y0, y1]) {
  const at = (x, y) => [left + (width * (x - x0)) / (x1 - x0), top + (height * (y1 - y)) / (y1 - y0)]
  Object.assign(pen, { fillStyle: muted, strokeStyle: grid, lineWidth: 1, textAlign: "right" })
  for (const y of roundTicks(y0, y1, height / (1.5 * em))) {
    pen.fillText(spelled(y), left - 5, at(x0, y)[1])
    pen.strokeRect(left, at(x0, y)[1], width, 0)
  }
  pen.textAlign = "center"
  for (const x of roundTicks(x0, x1, width / (5 * em))) pen.fillText(spelled(x, 7), at(x, y0)[0], top + height + 0.8 * em)
  pen.strokeRect(left, top, width, height)
  return at
}

function drawCurve(pen, points, colour, width = 1.5) {
  Object.assign(pen, { strokeStyle: colour, lineWidth: width })
  pen.beginPath()
  for (const [x, y] of points) pen.lineTo(x, y)
  pen.stroke()
}

// On a dark line, so that it shows on any picture.
function drawMark(pen, points) {
  drawCurve(pen, points, "#000a", 3.5)
  drawCurve(pen, points, MARK_COLOUR)
}

function ringAround([x, y], across, down = across) {
  return Array.from({ length: 33 }, (_, i) => [x + across * Math.cos((i * Math.PI) / 16), y + down * Math.sin((i * Math.PI) / 16)])
}

function within(pen, [left, top, right, bottom], draw) {
  pen.save()
  pen.beginPath()
  pen.rect(left, top, right - left, bottom - top)
  pen.clip()
  draw()
  pen.restore()
}

function drawPicture(surface, scene, pane, picture, box) {
  const { pen } = surface, [left, top, right, bottom] = scene.crop, [across, down] = scene.pixelSize
  if (!picture.isLine) {
    const bitmap = bitmapOf(picture, scene.windowOf(picture)), size = [right - left, bottom - top]
    Object.assign(pen, { imageSmoothingEnabled: Math.min(across, down) * devicePixelRatio < 1, imageSmoothingQuality: "high" })
    return within(pen, box, () => pen.drawImage(bitmap, left, top, ...size, ...scene.pointOf(pane, [left, top]), size[0] * across, size[1] * down))
  }
  const [half] = scene.halfSeen, middle = scene.centre[0] - 0.5
  const at = drawAxes(picture === pane.pictures[0] ? surface : { ...surface, muted: "#0000", grid: "#0000" }, pane, [middle - half, middle + half], padded(scene.windowOf(picture)))
  const points = Array.from(picture.values.subarray(left, right), (value, i) => at(left + i, value))
  within(pen, box, () => drawCurve(pen, points, LETTER_COLOURS[scene.letterOf(picture)]))
}

function drawCaption({ pen, em, ink }, scene, picture, [left, top, right]) {
  const letter = scene.letterOf(picture), y = top - 0.8 * em, start = left + pen.measureText(letter).width + 0.6 * em
  Object.assign(pen, { fillStyle: LETTER_COLOURS[letter], textAlign: "left" })
  pen.fillText(letter, left, y)
  let label = scene.labelOf(picture)
  while (label.length > 1 && start + pen.measureText(label).width > right) label = `${label.slice(0, -2)}…`
  pen.fillStyle = ink
  pen.fillText(label, start, y)
}

function drawMarks(pen, scene, pane) {
  const at = (column, row) => scene.pointOf(pane, [column, row]), middleOf = (column, row) => at(column + 0.5, row + 0.5)
  if (scene.region) {
    const [left, top, right, bottom] = scene.region
    drawMark(pen, [at(left, top), at(right, top), at(right, bottom), at(left, bottom), at(left, top)])
  }
  if (scene.line) {
    const start = middleOf(...scene.line.slice(0, 2))
    drawMark(pen, [start, middleOf(...scene.line.slice(2))])
    drawMark(pen, ringAround(start, 3))
  }
  if (scene.spot) {
    const [column, row] = scene.spot.pixel, reach = 2 * scene.spot.width
    if (scene.a.isLine) for (const end of [column - reach, column + reach]) drawMark(pen, [at(end + 0.5, 0), at(end + 0.5, 1)])
    else drawMark(pen, ringAround(middleOf(column, row), ...scene.pixelSize.map((size) => Math.max(reach * size, 9))))
  }
  if (scene.pointer && scene.pointer.pane !== scene.panes.indexOf(pane)) drawMark(pen, ringAround(middleOf(...scene.pointer.pixel), 4))
}

function drawScene(canvas, scene) {
  const surface = penOf(canvas), { pen } = surface
  scene.layOut(surface.width, surface.height, surface.em)
  for (const pane of scene.panes) {
    const box = scene.covered(pane), [left, top, right, bottom] = box, [first, second] = pane.pictures
    const wipe = second ? scene.wipeAt : right, middle = (left + right) / 2
    drawPicture(surface, scene, pane, first, [left, top, wipe, bottom])
    drawCaption(surface, scene, first, [left, top, second ? middle - surface.em : pane.left + pane.width])
    if (second) {
      drawPicture(surface, scene, pane, second, [wipe, top, right, bottom])
      drawCaption(surface, scene, second, [middle, top, pane.left + pane.width])
      drawMark(pen, [[wipe, top], [wipe, bottom]])
      drawMark(pen, ringAround([wipe, (top + bottom) / 2], 9))
    }
    Object.assign(pen, { strokeStyle: surface.grid, lineWidth: 1 })
    pen.strokeRect(left - 0.5, top - 0.5, right - left + 1, bottom - top + 1)
    within(pen, box, () => drawMarks(pen, scene, pane))
  }
}

function drawProfiles(canvas, scene) {
  const surface = penOf(canvas), { pen, width, height, em, muted } = surface, charts = scene.profiles
  Object.assign(pen, { fillStyle: muted, textAlign: "center" })
  if (!charts.length) return pen.fillText("Drag a line across the picture.", width / 2, height / 2)
  pen.fillText(`pixels from the ring${scene.a.channels > 1 ? "; the mean of red, green and blue" : ""}`, width / 2, height - 0.7 * em)
  charts.forEach((curves, i) => {
    const box = { left: (i * width) / charts.length + 4.8 * em, top: 0.7 * em, width: width / charts.length - 6 * em, height: height - 3.6 * em }
    const all = curves.flatMap(({ values }) => values).filter(Number.isFinite)
    const at = drawAxes(surface, box, [0, curves[0].distances.at(-1) || 1], padded([Math.min(...all), Math.max(...all)]))
    for (const { picture, distances, values } of curves) {
      drawCurve(pen, values.map((value, k) => at(distances[k], value)), LETTER_COLOURS[scene.letterOf(picture)])
    }
  })
}
