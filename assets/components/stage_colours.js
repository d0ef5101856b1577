// A stage has one colour everywhere on the page: pale for the first, and deep for the last.
function stageColour(place, count) {
  const share = count > 1 ? place / (count - 1) : 1
  return { fill: `hsl(${196 + 16 * share} 78% ${80 - 44 * share}%)`, ink: share < 0.6 ? "#0c1620" : "#fff" }
}

function paintStage(element, place, count) {
  const { fill, ink } = stageColour(place, count)
  element.style.setProperty("--fill", fill)
  element.style.setProperty("--on-fill", ink)
}

const powerOfTen = (exponent) => "10" + [...String(exponent)].map((sign) => "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"["-0123456789".indexOf(sign)]).join("")
const counted = (count) => count.toLocaleString("en")
