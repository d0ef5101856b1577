// What the viewer shows, and where: the pictures, how they are compared, the zoom, the windows and the marks.
const PANE_GAP = 8, CAPTION_EMS = 1.7, AXIS_EMS = [4.8, 1.6] // a 1-D signal's axes take room on the left and below
const FEWEST_PIXELS = 6 // across the picture, at the greatest zoom
const SPOT_WIDTHS = 16 // across the picture, once a planted spot has come back

class Scene {
  mode = "beside"
  tool = "move"
  wipe = 0.5
  flicked = false
  labels = new Map() // the user's own, by title, so that they outlast closing the viewer

  constructor(signedColours) {
    this.signedColours = signedColours
    this.clear()
  }

  clear() {
    Object.assign(this, { a: null, b: null, difference: null, pointer: null, spot: null, windows: new Map() })
  }

  // Pictures of the same shape keep the zoom, the windows and the marks.
  show(a, b) {
    if (!this.shape || !sameShape(a, this.shape)) {
      this.shape = { rows: a.rows, columns: a.columns, isLine: a.isLine }
      Object.assign(this, { line: null, region: null, spot: null, pointer: null, windows: new Map() })
      this.fit()
    }
    Object.assign(this, { a, b, difference: null })
  }

  fit() {
    Object.assign(this, { zoom: 1, centre: [this.shape.columns / 2, this.shape.rows / 2] })
  }

  closeInOnSpot() {
    const { pixel, width } = this.spot
    this.zoomTo(Math.max(this.a.columns, this.a.rows) / (SPOT_WIDTHS * width))
    this.centre = pixel.map((place) => place + 0.5)
  }

  allows(mode) {
    return mode === "alone" || Boolean(this.b && (mode !== "subtract" || canSubtract(this.a, this.b)))
  }

  get comparison() {
    return [this.mode, "beside", "alone"].find((mode) => this.allows(mode))
  }

  get pair() {
    return this.comparison === "alone" ? [this.a] : [this.a, this.b]
  }

  get drawn() {
    if (this.comparison !== "subtract") return this.pair
    return [this.difference ??= differenceOf(this.a, this.b, this.signedColours)]
  }

  letterOf(picture) {
    return picture === this.difference ? "A − B" : picture === this.a ? "A" : "B"
  }

  labelOf(picture) {
    if (picture === this.difference) return `(${this.labelOf(this.a)}) − (${this.labelOf(this.b)})`
    return this.labels.get(picture.title) ?? picture.title
  }

  // Pictures on one scale share a window. It stays as it is when another picture is chosen.
  windowOf(picture) {
    if (!this.windows.has(picture.scale)) this.resetWindow(picture)
    return this.windows.get(picture.scale)
  }

  setWindow(picture, [low, high]) {
    const usable = low < high && Number.isFinite(high - low)
    if (usable) this.windows.set(picture.scale, [low, high])
    return usable
  }

  resetWindow(picture) {
    const sharing = this.drawn.filter(({ scale }) => scale === picture.scale)
    const fits = !picture.isLine && this.setWindow(picture, picture.range)
    if (!fits) this.setWindow(picture, automaticWindow(sharing, [0, 0, picture.columns, picture.rows]))
  }

  // Sets `panes`, each a box on the canvas with its pictures, and `unit`, the size of a pixel there at no zoom.
  layOut(width, height, em) {
    const { rows, columns, aspect, isLine } = this.a, caption = CAPTION_EMS * em, [axisLeft, axisBelow] = isLine ? AXIS_EMS.map((ems) => ems * em) : [0, 0]
    const groups = { beside: [[this.a], [this.b]], flicker: [[this.flicked ? this.b : this.a]] }[this.comparison] ?? [this.drawn]
    const room = (across, down) => [(width - PANE_GAP * (across - 1)) / across - axisLeft, height / down - caption - axisBelow].map((side) => Math.max(side, 1))
    const fitted = ([w, h]) => Math.min(w / columns, h / (rows * aspect))
    const abreast = !isLine && fitted(room(groups.length, 1)) >= fitted(room(1, groups.length))
    const [w, h] = abreast ? room(groups.length, 1) : room(1, groups.length), size = fitted([w, h])
    this.unit = isLine ? [w / columns, h] : [size, size * aspect]
    this.panes = groups.map((pictures, i) => {
      const [left, top] = abreast ? [i * (w + PANE_GAP), 0] : [0, (i * height) / groups.length]
      return { pictures, left: left + axisLeft, top: top + caption, width: w, height: h }
    })
    this.moveTo(this.centre)
  }

  get pixelSize() {
    return [this.unit[0] * this.zoom, this.a.isLine ? this.unit[1] : this.unit[1] * this.zoom]
  }

  get halfSeen() {
    const [{ width, height }] = this.panes, [across, down] = this.pixelSize
    return [width / across / 2, height / down / 2]
  }

  // The picture never leaves the pane.
  moveTo(centre) {
    const sides = [this.a.columns, this.a.rows]
    this.centre = this.halfSeen.map((half, k) => (2 * half >= sides[k] ? sides[k] / 2 : clamped(centre[k], half, sides[k] - half)))
  }

  // Puts the picture's `place` under the canvas's `point`.
  hold(pane, place, point) {
    this.moveTo(this.placeOf(pane, point).map((now, k) => this.centre[k] + place[k] - now))
  }

  zoomTo(zoom) {
    this.zoom = clamped(zoom, 1, Math.max(this.a.columns / FEWEST_PIXELS, this.a.rows / FEWEST_PIXELS, 1))
  }

  placeOf({ left, top, width, height }, [x, y]) {
    const [across, down] = this.pixelSize
    return [this.centre[0] + (x - left - width / 2) / across, this.centre[1] + (y - top - height / 2) / down]
  }

  pointOf({ left, top, width, height }, [column, row]) {
    const [across, down] = this.pixelSize
    return [left + width / 2 + (column - this.centre[0]) * across, top + height / 2 + (row - this.centre[1]) * down]
  }

  paneAt([x, y]) {
    return this.panes.findLast(({ left, top }) => x >= left && y >= top) ?? this.panes[0]
  }

  nearestPixel([column, row]) {
    return [clamped(Math.floor(column), 0, this.a.columns - 1), clamped(Math.floor(row), 0, this.a.rows - 1)]
  }

  // The box of pixels that can be seen.
  get crop() {
    const [x, y] = this.centre, [across, down] = this.halfSeen
    const [left, top] = this.nearestPixel([x - across, y - down]), [right, bottom] = this.nearestPixel([x + across, y + down])
    return [left, top, right + 1, bottom + 1]
  }

  // The part of a pane that the picture covers: left, top, right and bottom on the canvas.
  covered(pane) {
    const [left, top] = this.pointOf(pane, [0, 0]), [right, bottom] = this.pointOf(pane, [this.a.columns, this.a.rows])
    return [Math.max(left, pane.left), Math.max(top, pane.top), Math.min(right, pane.left + pane.width), Math.min(bottom, pane.top + pane.height)]
  }

  get wipeAt() {
    const [left, , right] = this.covered(this.panes[0])
    return left + this.wipe * (right - left)
  }

  // One chart for each scale, since values in different units cannot share an axis.
  get profiles() {
    if (!this.line) return []
    const curves = this.pair.map((picture) => ({ picture, ...profileOf(picture, this.line) }))
    return curves.length > 1 && this.a.scale !== this.b.scale ? curves.map((curve) => [curve]) : [curves]
  }
}
