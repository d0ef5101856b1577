const POLL_MILLISECONDS = 100
const LINK_MILLISECONDS = 60000 // the browser reads the file after the click returns

function saveAs(name, parts) {
  const href = URL.createObjectURL(new Blob(parts, { type: "application/octet-stream" }))
  make("a", { href, download: name }).click()
  setTimeout(() => URL.revokeObjectURL(href), LINK_MILLISECONDS)
}

// The buttons of a `Download`. `request` turns a button's name into what the server is asked for.
function fileButtons(model, request = (name) => name) {
  const row = make("div", { className: "buttons" })
  const status = make("div", { role: "status", hidden: true })
  const say = (text, className) => { setText(status, text); Object.assign(status, { className, hidden: !text }) }
  let awaited = null, turn = Promise.resolve()
  // A notebook may show one component twice, and both views hear every answer.
  model.on("msg:custom", (answer) => { if (awaited && answer.ticket === awaited.ticket) awaited.resolve(answer) })
  const ask = (message) => new Promise((resolve) => {
    awaited = { ticket: String(Math.random()), resolve }
    model.send_msg({ ...message, ticket: awaited.ticket })
  })

  async function download(name) {
    const parts = []
    say("Making the file…", "muted")
    for (let answer = await ask({ name, chunk: 0 }); ; answer = await ask({ chunk: parts.length })) {
      if (answer.error) return say(answer.error, "error")
      if (answer.waiting) await new Promise((resolve) => setTimeout(resolve, POLL_MILLISECONDS))
      else parts.push(Uint8Array.from(atob(answer.data), (character) => character.charCodeAt(0)))
      if (answer.last) {
        saveAs(answer.file, parts)
        return say("", "")
      }
    }
  }

  watch(model, ["buttons"], () => {
    if (row.children.length !== model.buttons.length) row.replaceChildren(...model.buttons.map(() => make("button")))
    model.buttons.forEach(({ name, label, help, enabled, style }, i) => {
      setText(row.children[i], label)
      const onclick = () => {
        const asked = request(name)
        turn = turn.then(() => download(asked))
      }
      Object.assign(row.children[i], { title: help, disabled: !enabled, className: style, onclick })
    })
  })
  return make("div", {}, row, status)
}
