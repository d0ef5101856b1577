// The controls beside the viewer's pictures. Each part has an `element`, and `update` brings it up to date.
const SPOT_WIDTH = 3, SPOT_SHARE = 0.1 // in pixels, and of the grey scale

function section(title, ...children) {
  return make("section", {}, make("h3", {}, title), ...children)
}

function inRow(...children) {
  return make("div", { className: "row" }, ...children)
}

// What is being typed is never overwritten.
function textBox(label, onchange, properties = {}) {
  const input = make("input", { type: "text", spellcheck: false, onchange: () => onchange(input.value), ...properties })
  const show = (text) => { if (input.getRootNode().activeElement !== input) input.value = text }
  return { input, show, element: make("label", {}, make("span", { className: "muted" }, label), input) }
}

function typedNumber(text) {
  return text.trim() ? Number(text.replace("−", "-").replace(",", ".")) : NaN
}

// `choices` are [name, label, help].
function segments(label, choices, choose) {
  const buttons = choices.map(([name, text, title]) => make("button", { title, onclick: () => choose(name) }, text))
  function update(chosen, allows) {
    choices.forEach(([name], i) => {
      buttons[i].setAttribute("aria-pressed", name === chosen)
      buttons[i].disabled = !allows(name)
    })
  }
  return { update, element: make("div", { className: "segments", role: "group", "aria-label": label }, ...buttons) }
}

function windowPanel(scene, redraw, place) {
  let picture, refusedAt = null
  const complaint = make("p", { className: "error", role: "alert" }, "Give two numbers, the smaller one first.")
  const set = (limits) => { refusedAt = scene.setWindow(picture, limits) ? null : scene.windowOf(picture); redraw() }
  const boxes = ["From", "To"].map((label) => textBox(label, () => set(boxes.map(({ input }) => typedNumber(input.value)))))
  const automatic = make("button", { title: "Fits the window to what is in view." }, "Auto")
  const reset = make("button", { title: "Goes back to the window that the page uses." }, "Reset")
  const bar = make("div", { className: "bar" }), element = section("", bar, inRow(...boxes.map((box) => box.element), automatic, reset), complaint)
  automatic.onclick = () => set(automaticWindow(scene.drawn.filter(({ scale }) => scale === picture.scale), scene.crop))
  reset.onclick = () => { scene.resetWindow(picture); set(scene.windowOf(picture)) }

  function update() {
    const { drawn } = scene, shared = drawn.every(({ scale }) => scale === drawn[0].scale)
    element.hidden = place > 0 && shared
    if (element.hidden) return
    picture = drawn[place]
    setText(element.firstChild, [shared ? "Window" : `Window of ${scene.letterOf(picture)}`, picture.unit].filter(Boolean).join(": "))
    bar.hidden = picture.isLine
    bar.style.background = `linear-gradient(to right, ${picture.colours.join(",")})`
    const limits = scene.windowOf(picture), [low, high] = limits
    const digits = 4 + clamped(Math.floor(Math.log10(Math.abs(high) / (high - low))), 0, 8) // more for a narrow window
    complaint.hidden = limits !== refusedAt
    if (complaint.hidden) limits.forEach((value, end) => boxes[end].show(spelled(value, digits)))
  }
  return { element, update }
}

function regionText(picture, region) {
  return meanAndSpread(picture, region).map((value) => spelled(value)).join(" ± ")
}

function readingsPanel(scene, redraw) {
  const table = make("table", { className: "readings" }), notes = make("p", { className: "muted" })
  const clear = make("button", { onclick: () => { scene.line = scene.region = scene.spot = null; redraw() } }, "Clear the marks")
  const known = new WeakMap() // a large region is too slow to add up at every move of the pointer
  function inRegion(picture) {
    if (known.get(picture)?.region !== scene.region) known.set(picture, { region: scene.region, text: regionText(picture, scene.region) })
    return known.get(picture).text
  }

  function update() {
    const { region, a } = scene, pixel = scene.pointer?.pixel, pictures = new Set([...scene.pair, ...scene.drawn])
    const where = !pixel ? "Point at a pixel" : a.isLine ? `Index ${pixel[0]}` : `Row ${pixel[1]}, column ${pixel[0]}`
    const block = (title, className, textOf) => [
      make("tr", {}, make("th", { colSpan: 2, className: "muted" }, title)),
      ...[...pictures].map((picture) => {
        const letter = make("th", {}, scene.letterOf(picture))
        letter.style.color = LETTER_COLOURS[letter.textContent]
        return make("tr", {}, letter, make("td", { className }, textOf(picture)))
      }),
    ]
    const rows = block(where, "pixel-value", (picture) => (pixel ? channelsAt(picture, ...pixel).map((value) => spelled(value, 5)).join(", ") : "–"))
    if (region) {
      const size = a.isLine ? `${region[2] - region[0]} values` : `${region[3] - region[1]} × ${region[2] - region[0]} pixels`
      rows.push(...block(`Mean ± standard deviation of ${size}${a.channels > 1 ? ", in grey" : ""}`, "region-value", inRegion))
    }
    table.replaceChildren(...rows)
    setText(notes, scene.pair.filter(({ note }) => note).map((picture) => `${scene.letterOf(picture)}: ${picture.note}.`).join(" "))
    notes.hidden = !notes.textContent
    clear.hidden = !(region || scene.line || scene.spot)
  }
  return { update, element: make("section", {}, table, notes, clear) }
}

// `answer()` is the picture that would be checked, if there is one.
function checksPanel(model, scene, answer, showAnswer, redraw) {
  const ask = (check, details = {}) => model.send_msg({ check, key: answer().key, ...details })
  const again = () => { if (scene.spot) plant(scene.spot.pixel) }
  const width = textBox("Spot width (pixels)", again, { value: SPOT_WIDTH }), height = textBox("Spot height", again)
  const noise = make("button", { title: "Solves again several times with fresh noise, and shows how much each pixel varies." }, "Noise map")
  const probe = make("button", { title: "Plants a small spot in the data, and shows what comes back." }, "Plant a spot")
  const stop = make("button", { onclick: () => model.send_msg({ stop: true }) }, "Stop"), progress = make("progress", { "aria-label": "Progress" })
  const back = make("button", { onclick: showAnswer }, "Back to the answer")
  const sentence = make("p", { className: "check-status", role: "status" }), working = inRow(progress, stop), spot = inRow(width.element, height.element)
  const element = section("Is that feature real?", inRow(noise, probe), spot, working, sentence, back)
  let sized = null
  noise.onclick = () => ask("noise")
  probe.onclick = () => { scene.tool = scene.tool === "probe" ? "move" : "probe"; redraw() }

  function plant(pixel) {
    if (!answer()) return
    const [across, tall] = [width, height].map(({ input }) => typedNumber(input.value) || 0)
    scene.spot = { pixel, width: across }
    ask("probe", { pixel, width: across, height: tall })
    redraw()
  }
  function update() {
    const checked = answer(), status = JSON.parse(model.check_json), probing = scene.tool === "probe"
    if (checked && checked.range.join() !== sized) {
      sized = checked.range.join()
      height.input.value = spelled(SPOT_SHARE * (checked.range[1] - checked.range[0]), 2)
    }
    noise.disabled = probe.disabled = !checked
    probe.setAttribute("aria-pressed", probing)
    spot.hidden = !probing
    working.hidden = !status.working
    progress.value = status.share ?? 0
    back.hidden = !scene.pair.some(({ source }) => source)
    const hint = !checked ? "Choose a run's final answer as A to check it." : probing ? "Click the picture where the spot should go." : ""
    const caveat = scene.pair.find((each) => each.caveat)?.caveat ?? ""
    const isNews = status.working || (checked && status.source === checked.key && (!status.found || (caveat && status.text.includes(caveat))))
    const told = isNews ? status.text : caveat
    setText(sentence, told || hint)
    sentence.classList.toggle("error", Boolean(isNews && status.failed))
  }
  return { element, update, plant }
}

function figurePanel(model, scene, redraw) {
  const name = (key) => (text) => { scene.labels.set(key(), text); redraw() }
  const barKey = (picture = scene.drawn.at(-1)) => `bar ${picture.scale}`
  // Pictures on one scale have one colour bar.
  const barLabel = (picture) => scene.labels.get(barKey(picture))
    ?? [...scene.drawn, ...scene.pair].find((each) => each.scale === picture.scale && each.barLabel)?.barLabel ?? ""
  const curveUnit = (picture) => (picture.channels > 1 ? "mean of red, green, blue" : barLabel(picture))
  const boxes = [["Label of A", () => scene.a.title], ["Label of B", () => scene.b.title], ["Label of the scale", barKey]]
    .map(([label, key]) => textBox(label, name(key), { maxLength: 200 }))

  function described(kind) {
    const { region, comparison } = scene
    const notes = scene.pair.filter(({ caveat }) => caveat).map(({ caveat }) => caveat)
    if (region) notes.push(`Mean ± standard deviation in the box. ${scene.pair.map((each) => `${scene.labelOf(each)}: ${regionText(each, region)}`).join("; ")}.`)
    return JSON.stringify({
      kind, comparison, region, notes, line: scene.line, crop: scene.crop, wipe: scene.wipe, keys: scene.pair.map(({ key }) => key),
      panels: scene.drawn.map((each) => ({ label: scene.labelOf(each), window: scene.windowOf(each), unit: barLabel(each) })),
      profiles: scene.profiles.map((curves) => curves.map(({ picture, distances, values }) => (
        { label: scene.labelOf(picture), colour: LETTER_COLOURS[scene.letterOf(picture)], unit: curveUnit(picture), distances, values }))),
    })
  }
  function update() {
    boxes[0].show(scene.labelOf(scene.a))
    boxes[1].element.hidden = scene.pair.length < 2
    if (scene.b) boxes[1].show(scene.labelOf(scene.b))
    boxes[2].show(barLabel(scene.drawn.at(-1)))
  }
  return { update, element: section("Save this view as a figure", ...boxes.map((box) => box.element), fileButtons(model, described)) }
}
