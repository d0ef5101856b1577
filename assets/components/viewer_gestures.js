// What the pointer, the wheel, two fingers and the keys do to a scene.
const TAP_PIXELS = 5, WIPE_GRIP_PIXELS = 22, WINDOW_DRAG_PIXELS = 300, KEY_PIXELS = 60
const STRAIGHT = 0.04 // a line with less slope than this snaps to a row or a column

// Each of these begins a drag at `start`, and returns what to do as the pointer moves.
const DRAGS = {
  move(scene, pane, start) {
    const place = scene.placeOf(pane, start)
    return (point) => scene.hold(pane, place, point)
  },
  wipe(scene, pane) {
    const [left, , right] = scene.covered(pane)
    return ([x]) => { scene.wipe = clamped((x - left) / (right - left), 0, 1) }
  },
  window(scene, pane, start) {
    const picture = start[0] > scene.wipeAt ? pane.pictures.at(-1) : pane.pictures[0], [low, high] = scene.windowOf(picture)
    return ([x, y]) => {
      const half = ((high - low) / 2) * 4 ** ((x - start[0]) / WINDOW_DRAG_PIXELS)
      const level = picture.signed ? 0 : (low + high) / 2 + ((high - low) * (y - start[1])) / WINDOW_DRAG_PIXELS
      scene.setWindow(picture, [level - half, level + half])
    }
  },
  line(scene, pane, start) {
    const [x0, y0] = scene.nearestPixel(scene.placeOf(pane, start))
    return (point) => {
      const [x1, y1] = scene.nearestPixel(scene.placeOf(pane, point)), across = Math.abs(x1 - x0), down = Math.abs(y1 - y0)
      scene.line = [x0, y0, across < STRAIGHT * down ? x0 : x1, down < STRAIGHT * across ? y0 : y1]
    }
  },
  region(scene, pane, start) {
    const [x0, y0] = scene.nearestPixel(scene.placeOf(pane, start))
    return (point) => {
      const [x1, y1] = scene.nearestPixel(scene.placeOf(pane, point))
      scene.region = [Math.min(x0, x1), Math.min(y0, y1), Math.max(x0, x1) + 1, Math.max(y0, y1) + 1]
    }
  },
}

function listenForGestures(canvas, scene, redraw, plant) {
  const fingers = new Map()
  let drag = null, pinch = null
  const pointOf = ({ clientX, clientY }) => {
    const { left, top } = canvas.getBoundingClientRect()
    return [clientX - left, clientY - top]
  }
  const spread = () => {
    const [[x0, y0], [x1, y1]] = fingers.values()
    return { middle: [(x0 + x1) / 2, (y0 + y1) / 2], distance: Math.hypot(x1 - x0, y1 - y0) || 1 }
  }
  const onWipe = ([x]) => scene.comparison === "wipe" && Math.abs(x - scene.wipeAt) < WIPE_GRIP_PIXELS
  const listen = (name, handle) => canvas.addEventListener(name, (event) => {
    if (!scene.a || !scene.panes) return
    handle(event, pointOf(event))
    redraw()
  }, { passive: false })

  function pointAt(point) {
    const pane = scene.paneAt(point), [left, top, right, bottom] = scene.covered(pane), [x, y] = point
    const inside = x >= left && x <= right && y >= top && y <= bottom
    scene.pointer = inside ? { pixel: scene.nearestPixel(scene.placeOf(pane, point)), pane: scene.panes.indexOf(pane) } : null
  }
  function zoomAt(point, times) {
    const pane = scene.paneAt(point), place = scene.placeOf(pane, point)
    scene.zoomTo(scene.zoom * times)
    scene.hold(pane, place, point)
  }
  function kindOf({ button, shiftKey }, point) {
    if (button === 2) return "window"
    if (button === 1 || shiftKey) return "move"
    if (onWipe(point)) return "wipe"
    return scene.tool in DRAGS ? scene.tool : "move"
  }

  listen("pointerdown", (event, point) => {
    canvas.setPointerCapture(event.pointerId)
    fingers.set(event.pointerId, point)
    if (fingers.size === 1) {
      const before = { line: scene.line, region: scene.region, windows: new Map(scene.windows) }
      drag = { start: point, before, moved: false, follow: DRAGS[kindOf(event, point)](scene, scene.paneAt(point), point) }
      pointAt(point)
    } else if (fingers.size === 2) {
      const { middle, distance } = spread(), pane = scene.paneAt(middle)
      pinch = { pane, place: scene.placeOf(pane, middle), zoomPerPixel: scene.zoom / distance }
      Object.assign(scene, drag?.before) // the first finger was not drawing after all
      drag = null
    }
  })
  listen("pointermove", (event, point) => {
    if (fingers.has(event.pointerId)) fingers.set(event.pointerId, point)
    if (pinch) {
      const { middle, distance } = spread()
      scene.zoomTo(pinch.zoomPerPixel * distance)
      return scene.hold(pinch.pane, pinch.place, middle)
    }
    if (drag) drag.moved ||= Math.hypot(point[0] - drag.start[0], point[1] - drag.start[1]) > TAP_PIXELS
    if (drag?.moved) drag.follow(point)
    canvas.classList.toggle("on-wipe", onWipe(point))
    pointAt(point)
  })
  for (const name of ["pointerup", "pointercancel"]) {
    listen(name, (event) => {
      const tapped = name === "pointerup" && event.button === 0 && drag && !drag.moved
      if (tapped && scene.tool === "probe" && scene.pointer) plant(scene.pointer.pixel)
      fingers.delete(event.pointerId)
      drag = pinch = null
    })
  }
  listen("pointerleave", ({ pointerType }) => { if (pointerType !== "touch") scene.pointer = null })
  listen("contextmenu", (event) => event.preventDefault())
  listen("dblclick", () => { if (scene.tool !== "probe") scene.fit() })
  listen("wheel", (event, point) => {
    event.preventDefault()
    const pixels = event.deltaY * (event.deltaMode ? 30 : 1)
    zoomAt(point, 2 ** (-pixels / (event.ctrlKey ? 70 : 300))) // a touchpad's pinch comes as a wheel with Ctrl
    pointAt(point)
  })
  listen("keydown", (event) => {
    const [{ left, top, width, height }] = scene.panes, middle = [left + width / 2, top + height / 2]
    const step = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] }[event.key]
    const times = { "+": 1.5, "=": 1.5, "-": 1 / 1.5, "0": 0 }[event.key], plants = event.key === "Enter" && scene.tool === "probe"
    if (event.ctrlKey || event.metaKey || event.altKey || !(step || plants || times !== undefined)) return
    event.preventDefault()
    if (step) scene.moveTo(scene.centre.map((place, k) => place + (step[k] * KEY_PIXELS) / scene.pixelSize[k]))
    if (times !== undefined) zoomAt(middle, times)
    pointAt(middle)
    if (plants) plant(scene.pointer.pixel)
  })
}
