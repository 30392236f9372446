// Shows a Picture's PNG, and reports presses and drags as fractions of its width and height.

function render({ model, el }) {
  const image = document.createElement("img");
  const [width, height] = model.get("size");
  image.className = "sk-picture";
  image.alt = model.get("alt");
  image.draggable = false;
  image.style.width = `${width}px`;
  image.style.aspectRatio = `${width} / ${height}`;
  el.append(image);
  model.set("density", window.devicePixelRatio);
  model.save_changes();

  function showFrame() {
    const png = model.get("png");
    if (!png?.byteLength) return;
    const previous = image.src;
    image.src = URL.createObjectURL(new Blob([png], { type: "image/png" }));
    // Later, since revoking a frame that is still loading is an error in the console.
    if (previous) setTimeout(() => URL.revokeObjectURL(previous), 5000);
  }

  function showCursor() {
    image.style.cursor = model.get("cursor");
    image.style.touchAction = model.get("cursor") ? "none" : "";
  }

  // Moves wait for the kernel's answer and only the latest is kept, so a drag never lags behind.
  let unanswered = 0;
  let waitingMove = null;

  function send(message) {
    waitingMove = null;
    unanswered += 1;
    model.send(message);
  }

  function report(kind, event) {
    if (!model.get("cursor")) return;
    const box = image.getBoundingClientRect();
    const right = (event.clientX - box.left) / box.width;
    const up = (box.bottom - event.clientY) / box.height;
    if (kind === "move" && unanswered > 0) waitingMove = { kind, right, up };
    else send({ kind, right, up });
  }

  image.addEventListener("pointerdown", (event) => {
    if (event.button !== 0) return;
    image.setPointerCapture(event.pointerId);
    unanswered = 0;
    report("down", event);
  });
  for (const kind of ["move", "up"]) {
    image.addEventListener(`pointer${kind}`, (event) => {
      if (image.hasPointerCapture(event.pointerId)) report(kind, event);
    });
  }
  image.addEventListener("dblclick", (event) => report("double", event));

  model.on("msg:custom", () => {
    unanswered = Math.max(unanswered - 1, 0);
    if (waitingMove && unanswered === 0) send(waitingMove);
  });
  model.on("change:png", showFrame);
  model.on("change:cursor", showCursor);
  showFrame();
  showCursor();
  return () => URL.revokeObjectURL(image.src);
}

export default { render };
