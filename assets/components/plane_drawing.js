// Draws the (μ, c) plane on a canvas. μ falls to the right, and both axes are in decades.
const HARDNESS_COLOURS = [[255, 252, 235], [254, 227, 145], [254, 173, 66], [231, 104, 32], [168, 48, 38], [92, 22, 58]]

function brief(value) {
  if (value >= 0.01 && value < 1e4) return counted(Number(value.toPrecision(2)))
  const [mantissa, exponent] = value.toExponential(1).split("e")
  return (mantissa === "1.0" ? "" : `${Number(mantissa)}×`) + powerOfTen(Number(exponent))
}

function hardnessColour(share) {
  const place = Math.min(Math.max(share, 0), 0.9999) * (HARDNESS_COLOURS.length - 1)
  const [low, high] = HARDNESS_COLOURS.slice(Math.floor(place))
  return `rgb(${low.map((level, i) => Math.round(level + (high[i] - level) * (place % 1))).join(" ")})`
}

// The plot's place on the canvas, in CSS pixels, and the way between it and the values. It holds every stage.
function frameOf(canvas, map, stages) {
  const em = parseFloat(getComputedStyle(canvas).fontSize)
  const widened = ([low, high], values) => {
    const decades = values.map(Math.log10)
    return [Math.min(low, ...decades.map((each) => each - 0.1)), Math.max(high, ...decades.map((each) => each + 0.1))]
  }
  const mu = widened(map.mu, stages.map((stage) => stage.mu)), c = widened(map.c, stages.map((stage) => stage.c))
  const left = 3.7 * em, right = canvas.clientWidth - 3.9 * em, top = 0.4 * em, bottom = canvas.clientHeight - 2.7 * em
  const between = (value, low, high) => Math.min(Math.max(value, low), high)
  return {
    em, left, right, top, bottom, mu, c,
    x: (value) => left + ((mu[1] - Math.log10(value)) / (mu[1] - mu[0])) * (right - left),
    y: (value) => top + ((c[1] - Math.log10(value)) / (c[1] - c[0])) * (bottom - top),
    muAt: (x) => 10 ** between(mu[1] - ((x - left) / (right - left)) * (mu[1] - mu[0]), mu[0] + 0.13, mu[1] - 0.13),
    cAt: (y) => 10 ** between(c[1] - ((y - top) / (bottom - top)) * (c[1] - c[0]), c[0] + 0.13, c[1] - 0.13),
  }
}

function lineX(frame, line) {
  if (typeof line === "string") return line === "always" ? frame.left : frame.right
  return Math.min(Math.max(frame.x(line), frame.left), frame.right)
}

// A cell that has not been solved yet takes the colour of the nearest that has.
function nearestCell(map, c, mu) {
  let best = null, least = Infinity
  for (const cell of map.cells) {
    const distance = Math.hypot(Math.log10(cell[0] / c) / map.steps[0], Math.log10(cell[1] / mu) / map.steps[1])
    if (distance < least - 1e-9) [best, least] = [cell, distance]
  }
  return best
}

// Both condition numbers share one scale, which ends at a whole decade.
const hardestDecade = (map) => Math.ceil(Math.log10(Math.max(1e4, ...map.cells.flatMap((cell) => cell.slice(2)))))

function drawMap(pen, frame, map, line, colours) {
  const [cStep, muStep] = map.steps, hardest = hardestDecade(map)
  const split = { raw: frame.right, preconditioned: frame.left, used: lineX(frame, line) }[map.shading]
  for (const [side, from, to] of [[2, frame.left, split], [3, split, frame.right]]) {
    pen.save()
    pen.beginPath()
    pen.rect(from, frame.top, to - from, frame.bottom - frame.top)
    pen.clip()
    for (let c = map.c[1]; c > map.c[0] + 1e-9; c -= cStep) {
      for (let mu = map.mu[1]; mu > map.mu[0] + 1e-9; mu -= muStep) {
        const kappa = nearestCell(map, 10 ** (c - cStep / 2), 10 ** (mu - muStep / 2))?.[side]
        const x = Math.floor(frame.x(10 ** mu)), y = Math.floor(frame.y(10 ** c))
        pen.fillStyle = kappa ? hardnessColour(Math.log10(kappa) / hardest) : colours.grid
        pen.fillRect(x, y, frame.x(10 ** (mu - muStep)) - x + 1, frame.y(10 ** (c - cStep)) - y + 1)
      }
    }
    pen.restore()
  }
}

function wholeDecades([low, high], most) {
  const stride = Math.ceil((high - low) / Math.max(most, 1)), decades = []
  for (let k = Math.ceil(low / stride) * stride; k <= high; k += stride) decades.push(k)
  return decades
}

function drawAxes(pen, frame, map, colours) {
  const { em, left, right, top, bottom } = frame, middle = (top + bottom) / 2, hardest = hardestDecade(map)
  const write = (text, x, y, textAlign, fillStyle = colours.muted) => Object.assign(pen, { textAlign, fillStyle }).fillText(text, x, y)
  pen.textBaseline = "middle"
  for (const k of wholeDecades(frame.mu, (right - left) / (2.8 * em))) write(powerOfTen(k), frame.x(10 ** k), bottom + 0.8 * em, "center")
  for (const k of wholeDecades(frame.c, (bottom - top) / (2 * em))) write(powerOfTen(k), left - 0.3 * em, frame.y(10 ** k), "right")
  write("smoothing μ, smaller to the right", (left + right) / 2, bottom + 2 * em, "center", colours.ink)
  pen.save()
  pen.translate(0.8 * em, middle)
  pen.rotate(-Math.PI / 2)
  write("penalty c", 0, 0, "center", colours.ink)
  pen.restore()
  const bar = pen.createLinearGradient(0, bottom, 0, top + 1.8 * em)
  HARDNESS_COLOURS.forEach((levels, i) => bar.addColorStop(i / (HARDNESS_COLOURS.length - 1), `rgb(${levels.join(" ")})`))
  pen.fillStyle = bar
  pen.fillRect(right + 0.7 * em, top + 1.8 * em, 0.7 * em, bottom - top - 1.8 * em)
  write("κ", right + 1.05 * em, top + 0.7 * em, "center", colours.ink)
  for (const k of wholeDecades([0, hardest], 4)) {
    write(k ? powerOfTen(k) : "1", right + 1.6 * em, bottom - (k / hardest) * (bottom - top - 1.8 * em), "left")
  }
}

// The way into a skipped stage, and out of it, is dashed.
function drawPath(pen, frame, stages) {
  pen.lineCap = "round"
  for (const [strokeStyle, lineWidth] of [["#fffd", 0.45 * frame.em], ["#0a5fa8", 0.2 * frame.em]]) {
    Object.assign(pen, { strokeStyle, lineWidth })
    stages.slice(1).forEach((stage, i) => {
      pen.setLineDash(stage.skipped || stages[i].skipped ? [2, 0.6 * frame.em] : [])
      pen.beginPath()
      for (const { c, mu } of [stages[i], stage]) pen.lineTo(frame.x(mu), frame.y(c))
      pen.stroke()
    })
  }
}

function drawPlane(canvas, frame, map, path, colours) {
  const pen = canvas.getContext("2d")
  canvas.width = canvas.clientWidth * devicePixelRatio
  canvas.height = canvas.clientHeight * devicePixelRatio
  pen.scale(devicePixelRatio, devicePixelRatio)
  pen.font = `${0.9 * frame.em}px ${getComputedStyle(canvas).fontFamily}`
  drawMap(pen, frame, map, path.line, colours)
  drawAxes(pen, frame, map, colours)
  drawPath(pen, frame, path.stages)
}
