// Each builder returns a field's controls and a function that shows the server's latest description of it.
const SLIDER_STEPS = 200

function sliderScale({ span: [low, high], log, integer }) {
  const warp = log ? Math.log : (value) => value
  const position = (value) => (SLIDER_STEPS * (warp(value) - warp(low))) / (warp(high) - warp(low))
  function value(at) {
    const exact = log ? low * (high / low) ** (at / SLIDER_STEPS) : low + ((high - low) * at) / SLIDER_STEPS
    if (integer && log) {
      const power = 2 ** Math.floor(Math.log2(exact))
      return Math.min(high, Math.round((power * Math.round((2 * exact) / power)) / 2))
    }
    return integer ? Math.round(exact) : Number(exact.toPrecision(high / low > 1e8 ? 1 : 2))
  }
  return { position, value }
}

const spell = (value) => (value && Math.abs(value) < 1e-3 ? value.toExponential() : String(value))

function textBox(field, send) {
  const box = make("input", { type: "text", id: field.name, autocomplete: "off", spellcheck: false })
  let typing = false
  box.oninput = () => { typing = true }
  box.onchange = () => { typing = false; send(box.value) }
  return [box, (now) => {
    if (!typing) box.value = now.text
    box.placeholder = now.placeholder
    box.setAttribute("aria-invalid", Boolean(now.error))
  }]
}

function radios(field, send, className, content) {
  const group = make("div", { className, role: "radiogroup", "aria-label": field.label })
  const buttons = field.choices.map((choice) =>
    make("button", { role: "radio", "aria-label": choice.label, onclick: () => send(choice.value) }, content(choice)))
  group.append(...buttons)
  return [group, (now) => buttons.forEach((button, i) => button.setAttribute("aria-checked", field.choices[i].value === now.text))]
}

const BUILDERS = {
  text(field, send) {
    const [box, show] = textBox(field, send)
    box.className = "wide"
    return [[box], show]
  },
  number(field, send, drag) {
    const [box, show] = textBox(field, send)
    box.dataset.numeric = "" // no letter that is a key of the app belongs in it
    if (!field.span) return [[make("span"), box], show]
    const scale = sliderScale(field)
    const slider = make("input", { type: "range", max: SLIDER_STEPS, "aria-label": `${field.label} slider` })
    ignoreScrollingFingers(slider)
    let held = false
    slider.oninput = () => {
      const text = spell(scale.value(slider.value))
      if (text !== box.value) drag({ name: field.name, text, dragged: true }, field.name)
      held = true
      box.value = text
    }
    slider.onchange = () => { held = false }
    // The last value does not wait its turn, or a click on Run could overtake it.
    slider.onpointerup = slider.onpointercancel = slider.onkeyup = slider.onblur = () => {
      held = false
      if (drag.drop(field.name)) send(box.value)
    }
    slider.onkeydown = (event) => { // one key press must reach the next distinct value
      const direction = { ArrowRight: 1, ArrowUp: 1, ArrowLeft: -1, ArrowDown: -1 }[event.key]
      let at = Number(slider.value)
      while (direction && at + direction >= 0 && at + direction <= SLIDER_STEPS && scale.value(at + direction) === scale.value(slider.value)) at += direction
      slider.value = at
    }
    return [[slider, box], (now) => {
      if (held || drag.waiting()) return
      show(now)
      const unknown = now.number === null && now.placeholder !== "none"
      slider.value = now.number === null ? SLIDER_STEPS / (unknown ? 2 : 1) : scale.position(now.number)
      slider.style.opacity = unknown ? 0.35 : 1
      slider.setAttribute("aria-valuetext", now.text || now.placeholder)
    }]
  },
  action: (field, send) => [[make("button", { className: "wide", onclick: () => send("") }, field.label)], () => {}],
  toggle(field, send) {
    const box = make("input", { type: "checkbox", id: field.name, onchange: () => send(String(box.checked)) })
    const aside = make("span", { className: "aside muted" })
    return [[box, aside], (now) => {
      setChecked(box, now.text === "true")
      setText(aside, now.aside ?? "")
      box.hidden = Boolean(now.aside)
      aside.hidden = !now.aside
    }]
  },
  select(field, send) {
    const menu = make("select", { id: field.name, className: "wide", onchange: () => send(menu.value) })
    for (const { value, group } of field.choices) {
      if (group && group !== menu.lastChild?.label) menu.append(make("optgroup", { label: group }))
      const holder = group ? menu.lastChild : menu
      holder.append(make("option", { value }))
    }
    return [[menu], (now) => {
      now.choices.forEach(({ label, why_not }, i) => {
        setText(menu.options[i], why_not ? `${label}: ${why_not}` : label)
        menu.options[i].disabled = Boolean(why_not)
      })
      menu.value = now.text
    }]
  },
  segments(field, send) {
    const [group, show] = radios(field, send, "segments wide", (choice) => choice.label)
    return [[group], show]
  },
  gallery(field, send) {
    const [group, show] = radios(field, send, "thumbnails", (choice) => make("img", { src: choice.picture, alt: "", title: choice.label }))
    const chooser = fileChooser("Upload an image")
    group.append(make("button", { className: "upload", onclick: () => chooser.click() }, "Your image"), chooser)
    return [[group], show]
  },
}

function buildRow(field, model, help, drag) {
  const send = (text) => { drag.drop(field.name); model.send_msg({ name: field.name, text }) }
  const [controls, show] = BUILDERS[field.type](field, send, drag)
  const grouped = field.type === "segments" || field.type === "gallery"
  const label = field.type === "action" ? make("span")
    : grouped ? make("span", { className: "label" }, field.label) : make("label", { htmlFor: field.name }, field.label)
  const error = make("div", { className: "error", role: "alert" })
  const row = make("div", { className: `field ${field.type}` }, label, ...controls, error)
  if (field.heading) row.prepend(make("div", { className: "heading muted" }, field.heading))
  row.classList.remove("segments")
  row.classList.toggle("symbol", field.label.length < 2)
  row.classList.toggle("section", Boolean(field.section))
  let sentence = "", timer
  const explain = (delay) => {
    clearTimeout(timer)
    timer = setTimeout(() => {
      const { top, right, left, bottom } = row.getBoundingClientRect()
      const beside = !model.inline && right + 320 < innerWidth
      setText(help, sentence)
      help.hidden = !sentence || !row.isConnected
      help.style.left = `${beside ? right + 18 : Math.min(left, innerWidth - help.offsetWidth - 8)}px`
      help.style.top = `${beside ? top : bottom + 60 > innerHeight ? top - help.offsetHeight - 4 : bottom + 4}px`
    }, delay)
  }
  row.onpointerenter = () => explain(450)
  row.addEventListener("keyup", (event) => { if (event.key === "Tab") explain(0) })
  for (const name of ["pointerleave", "pointerdown", "focusout", "input"]) {
    row.addEventListener(name, () => { clearTimeout(timer); help.hidden = true })
  }
  return { row, show(now) {
    sentence = now.help
    for (const control of controls) {
      control.setAttribute("aria-description", now.help)
      control.disabled = Boolean(now.disabled)
    }
    label.classList.toggle("muted", Boolean(now.disabled))
    show(now)
    setText(error, now.error)
    error.hidden = !now.error
  } }
}

export function render({ model }) {
  const main = make("div", { className: "fields" }), rare = make("div")
  const summary = make("summary"), folded = make("details", {}, summary, rare)
  const help = make("div", { className: "help", role: "tooltip", hidden: true })
  let built = new Map()
  const drag = latestOnly(model, () => drag.waiting() || update())
  function update() {
    const fields = JSON.parse(model.fields_json), kept = new Map(), rows = [[], []]
    for (const field of fields) {
      const key = JSON.stringify([field.name, field.type, field.label, field.span, field.choices?.map((choice) => choice.value)])
      const entry = built.get(key) ?? buildRow(field, model, help, drag)
      entry.show(field)
      kept.set(key, entry)
      rows[field.advanced ? 1 : 0].push(entry.row)
    }
    built = kept
    arrange(main, rows[0])
    arrange(rare, rows[1])
    const changed = fields.filter((field) => field.advanced && field.changed).length
    setText(summary, changed ? `More options (${changed} changed)` : "More options")
    summary.classList.toggle("changed", changed > 0)
    folded.hidden = !rows[1].length
  }
  watch(model, ["fields_json"], update)
  return make("div", { className: model.inline ? "inline" : "" }, main, folded, help)
}
