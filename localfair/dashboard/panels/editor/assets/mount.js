// Streamlit calls this with each new message from the server. One editor lives as long as the browser's page does, and
// is put back wherever Streamlit rebuilds its box, so that it keeps its zoom and its unsaved strokes.
const load = (tag, properties) => new Promise((onload, onerror) => {
  document.head.append(Object.assign(document.createElement(tag), properties, { onload, onerror, async: false }));
});

async function start({ styles, scripts, folder }) {
  const absolute = (url) => new URL(url, location.href).href;
  const [{ Editor }, markup] = await Promise.all([
    import(absolute(`${folder}/editor.js`)),
    fetch(`${folder}/editor.html`).then((response) => response.text()),
    ...styles.map((href) => load("link", { rel: "stylesheet", href })),
    ...scripts.map((src) => load("script", { src })),
  ]);
  return new Editor(markup);
}

let editor;

export default function ({ data, parentElement, setStateValue }) {
  editor ??= start(data.files);
  editor.then(
    (ready) => ready.receive(data, parentElement, (message) => setStateValue("message", message)),
    () => { parentElement.textContent = "The editor could not be loaded. Reload the page to try again."; },
  );
}
