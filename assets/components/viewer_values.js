// The viewer's arithmetic. A picture has `rows` × `columns` × `channels` real `values`; a 1-D signal has one row.
const AUTOMATIC_SHARE = 0.005 // of the pixels may be darker than black, and as many brighter than white
const MOST_SORTED = 100000

function decodedFloats(text) {
  const characters = atob(text), bytes = new Uint8Array(characters.length)
  for (let i = 0; i < bytes.length; i++) bytes[i] = characters.charCodeAt(i)
  return new Float32Array(bytes.buffer)
}

function spelled(value, digits = 4) {
  const size = Math.abs(value), rounded = Number(value.toPrecision(digits))
  return size && (size < 1e-3 || size >= 1e6) ? rounded.toExponential() : String(rounded)
}

function clamped(value, low, high) {
  return Math.min(Math.max(value, low), high)
}

function wrapped(angle) {
  return angle - 2 * Math.PI * Math.round(angle / (2 * Math.PI))
}

function sameShape(a, b) {
  return a.rows === b.rows && a.columns === b.columns && a.isLine === b.isLine
}

function canSubtract(a, b) {
  return a.scale === b.scale && a.channels === b.channels
}

// Of colours, the channel that differs most. explorer/plots/viewer_figure.py does the same for a figure.
function differenceOf(a, b, colours) {
  const values = new Float32Array(a.rows * a.columns)
  for (let i = 0; i < a.values.length; i++) {
    const change = a.isPhase ? wrapped(a.values[i] - b.values[i]) : a.values[i] - b.values[i], pixel = Math.floor(i / a.channels)
    if (Math.abs(change) > Math.abs(values[pixel])) values[pixel] = change
  }
  const unit = a.channels > 1 ? "difference, in the colour that differs most" : ["difference", a.unit].filter(Boolean).join(" in ")
  const picture = { ...a, values, colours, unit, barLabel: unit, channels: 1, scale: `${a.key} − ${b.key}`, signed: true, painted: null, note: "" }
  return Object.assign(picture, { range: automaticWindow([picture], [0, 0, a.columns, a.rows]) })
}

function channelsAt({ values, columns, channels }, column, row) {
  const start = (row * columns + column) * channels
  return [...values.subarray(start, start + channels)]
}

// Of colours, their mean.
function valueAt({ values, columns, channels }, column, row) {
  const i = (row * columns + column) * channels
  return channels === 1 ? values[i] : (values[i] + values[i + 1] + values[i + 2]) / 3
}

// A box is [left, top, right, bottom] in pixels, and leaves out its right and bottom.
function valuesIn(picture, [left, top, right, bottom]) {
  const values = new Float64Array((right - left) * (bottom - top))
  let count = 0
  for (let row = top; row < bottom; row++) for (let column = left; column < right; column++) values[count++] = valueAt(picture, column, row)
  return values
}

function meanAndSpread(picture, box) {
  let values = valuesIn(picture, box)
  const meanOf = (of) => values.reduce((sum, value) => sum + of(value), 0) / values.length
  if (picture.isPhase) { // −π and π are neighbours
    const middle = Math.atan2(meanOf(Math.sin), meanOf(Math.cos))
    values = values.map((angle) => middle + wrapped(angle - middle))
  }
  const mean = meanOf((value) => value)
  return [mean, Math.sqrt(meanOf((value) => (value - mean) ** 2))]
}

// A sample for each pixel that the line crosses along its longer direction. Distances are in widths of a pixel.
function profileOf(picture, [x0, y0, x1, y1]) {
  const steps = Math.max(Math.abs(x1 - x0), Math.abs(y1 - y0), 1), length = Math.hypot(x1 - x0, (y1 - y0) * picture.aspect)
  const shares = Array.from({ length: steps + 1 }, (_, step) => step / steps)
  const values = shares.map((share) => valueAt(picture, Math.round(x0 + share * (x1 - x0)), Math.round(y0 + share * (y1 - y0))))
  return { distances: shares.map((share) => share * length), values }
}

function automaticWindow(pictures, box) {
  const { isLine, signed } = pictures[0]
  const samples = pictures.flatMap((picture) => {
    const values = valuesIn(picture, box), stride = isLine ? 1 : Math.ceil(values.length / MOST_SORTED) | 1 // odd, so as to visit every column
    return [...values.filter((value, i) => i % stride === 0 && Number.isFinite(value))]
  })
  const sorted = Float64Array.from(samples).sort()
  let cut = isLine ? 0 : Math.floor(AUTOMATIC_SHARE * sorted.length)
  if (sorted[cut] === sorted.at(-1 - cut)) cut = 0
  const low = sorted[cut] ?? 0, high = sorted.at(-1 - cut) ?? 0, size = Math.max(-low, high) || 1
  if (signed) return [-size, size]
  return low < high ? [low, high] : [low, low + size]
}

function colourTable(colours) {
  const stops = colours.map((colour) => [1, 3, 5].map((i) => parseInt(colour.slice(i, i + 2), 16)))
  const table = new Uint8ClampedArray(3 * 256)
  for (let level = 0; level < 256; level++) {
    const place = (level / 255) * (stops.length - 1), below = Math.floor(place), above = Math.ceil(place)
    for (let k = 0; k < 3; k++) table[3 * level + k] = stops[below][k] + (place - below) * (stops[above][k] - stops[below][k])
  }
  return table
}

// A canvas with one pixel for each of the picture's, which is painted again only when the window changes.
function bitmapOf(picture, [low, high]) {
  const { rows, columns, channels, values, brightness } = picture
  picture.painted ??= { canvas: make("canvas", { width: columns, height: rows }), table: colourTable(picture.colours) }
  const { canvas, table } = picture.painted
  if (picture.painted.low === low && picture.painted.high === high) return canvas
  Object.assign(picture.painted, { low, high })
  const pen = canvas.getContext("2d"), image = pen.createImageData(columns, rows), bytes = image.data.fill(255), gain = 255 / (high - low)
  for (let pixel = 0; pixel < rows * columns; pixel++) {
    if (channels === 3) {
      for (let k = 0; k < 3; k++) bytes[4 * pixel + k] = (values[3 * pixel + k] - low) * gain
    } else {
      const level = clamped((values[pixel] - low) * gain + 0.5, 0, 255) | 0, light = brightness ? brightness[pixel] : 1
      for (let k = 0; k < 3; k++) bytes[4 * pixel + k] = table[3 * level + k] * light
    }
  }
  pen.putImageData(image, 0, 0)
  return canvas
}
