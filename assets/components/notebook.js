// Runs whichever of the packed scripts this page lacks. See explorer/notebook_output.py.
async function load(version, packed) {
  // A pn.extension() just above begins after 100 ms, by discarding any Bokeh that came meanwhile.
  do await new Promise((resume) => setTimeout(resume, 120))
  while (window._bokeh_is_initializing && Date.now() < window._bokeh_timeout)

  const hasBokeh = () => (window.Bokeh?.version === version ? window.Bokeh : window.Bokeh?.versions?.get(version))?.Panel
  if (hasBokeh() && window.importShim && window.PyViz?.comm_manager) return

  const bytes = Uint8Array.from(atob(packed), (letter) => letter.charCodeAt(0))
  const scripts = await new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).json()
  const run = (text) => document.head.appendChild(Object.assign(document.createElement("script"), { text })).remove()
  if (!window.importShim) {
    window.esmsInitOptions = { shimMode: true }
    run(scripts.shims)
  }
  if (!hasBokeh()) {
    const earlier = window.Bokeh
    window.Bokeh = undefined
    scripts.bokeh.forEach(run)
    if (earlier && earlier.version !== version) {
      // Another notebook in this tab uses that version. Panel looks for its own in `versions`.
      earlier.versions = (earlier.versions ?? new Map()).set(version, window.Bokeh)
      window.Bokeh = earlier
    }
  }
  if (!window.PyViz?.comm_manager) run(scripts.comms)
}
