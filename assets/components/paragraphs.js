const MATHML = "http://www.w3.org/1998/Math/MathML"

// A node is text, or [tag, attributes, ...children]; the server allows only emphasis and the shapes of formulas.
function build(node) {
  if (typeof node === "string") return node
  const [tag, attributes, ...children] = node
  const element = ["strong", "data"].includes(tag) ? make(tag) : document.createElementNS(MATHML, tag)
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value)
  element.append(...children.map(build))
  return element
}

const paragraph = (pieces) => make("p", {}, ...pieces.map(build))
