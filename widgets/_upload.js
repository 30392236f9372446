// Jupyter drops a message of over 10 MB without a word, so a file goes in pieces, each on request.
const PIECE = 4_000_000;

function render({ model, el }) {
  const input = Object.assign(document.createElement("input"), { type: "file", hidden: true });
  const button = Object.assign(document.createElement("button"), {
    className: "jupyter-widgets jupyter-button widget-button mod-primary",
    textContent: "Choose a file",
    onclick: () => input.click(),
  });
  button.style.width = "calc(100% - 4px)";
  el.append(button, input);

  let file = null;
  let id = null;
  async function send(start) {
    const about = { id, name: file.name, size: file.size, start };
    model.send(about, undefined, [await file.slice(start, start + PIECE).arrayBuffer()]);
  }
  input.onchange = () => {
    if (!input.files.length) return;
    [file, id] = [input.files[0], Math.random()];
    input.value = ""; // so that the same file, once mended, can be chosen again
    send(0);
  };
  const answer = (request) => request.id === id && send(request.start);
  model.on("msg:custom", answer);
  return () => model.off("msg:custom", answer);
}

export default { render };
