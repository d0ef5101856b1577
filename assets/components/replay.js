// The script of an exported replay. Each run's `numbers` and `pictures` are lists of [iteration, value].
// A value of `numbers` is the lines of a readout.
const { runs, charts } = JSON.parse(document.querySelector("script[type='application/json']").textContent)
const [play, slider, output] = document.querySelector(".timeline").children
const images = document.querySelectorAll("img.iterate")
const iterations = [...new Set(runs.flatMap(({ numbers }) => numbers.map(([k]) => k)))].sort((a, b) => a - b)
const covers = []
let timer = null

const latest = (entries, iteration) => entries.findLast(([k]) => k <= iteration) ?? entries[0]
// A number stays on the same line as its symbol.
const unbroken = (line) => line.replace(/ ([=≈]) /g, "\u00a0$1\u00a0")

function seek(index) {
  slider.value = index
  const iteration = iterations[slider.value]
  output.textContent = `step ${iteration} of ${iterations.at(-1)}`
  runs.forEach(({ numbers, pictures }, i) => {
    const [pictured, source] = latest(pictures, iteration), [reached, lines] = latest(numbers, iteration)
    images[i].src = source
    const caveats = pictured === reached ? [] : [`picture of iteration ${pictured}`]
    const readout = images[i].nextSibling.lastChild
    readout.textContent = [...lines, ...caveats].map(unbroken).join("\n")
    readout.style.minHeight = `${readout.offsetHeight}px`  // so that the charts do not jump as its length changes
  })
  for (const cover of covers) cover.setv({ left: iteration + 0.5, visible: slider.value !== slider.max })
}

function hold() {
  timer = clearInterval(timer)
  play.setAttribute("aria-pressed", false)
}

play.onclick = () => {
  if (timer) return hold()
  if (slider.value === slider.max) seek(0)
  play.setAttribute("aria-pressed", true)
  const period = Math.min(Math.max(6000 / iterations.length, 40), 300)
  timer = setInterval(() => (slider.value === slider.max ? hold() : seek(Number(slider.value) + 1)), period)
}
ignoreScrollingFingers(slider)
slider.oninput = () => { hold(); seek(slider.value) }
addEventListener("keydown", (event) => {
  const by = { ArrowLeft: -1, ArrowRight: 1 }[event.key]
  if (!(by || (event.key === " " && event.target !== play))) return
  event.preventDefault()
  if (!by) return play.click()
  hold()
  seek(Number(slider.value) + by)
})

slider.max = iterations.length - 1
seek(slider.max)
for (const chart of charts) {
  const holder = document.querySelector(".charts").appendChild(document.createElement("div"))
  window.Bokeh.embed.embed_item(chart, holder).then(({ roots: [view] }) => {
    const cover = view.model.document.get_model_by_name("future")
    if (cover) covers.push(cover)
    seek(slider.value)
  })
}
