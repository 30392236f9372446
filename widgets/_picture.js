// Shows a Picture's PNG with its shapes over it, and reports presses and drags as fractions of
// its width and height.

// The codes of a matplotlib path.
const [MOVE, LINE, CURVE3, CURVE4, CLOSE] = [1, 2, 3, 4, 79];

function outline({ points, codes }) {
  const path = new Path2D();
  for (let i = 0; i < codes.length; i++) {
    const next = (count) => points.slice(2 * i, 2 * (i += count - 1) + 2);
    if (codes[i] === MOVE) path.moveTo(...next(1));
    else if (codes[i] === LINE) path.lineTo(...next(1));
    else if (codes[i] === CURVE3) path.quadraticCurveTo(...next(2));
    else if (codes[i] === CURVE4) path.bezierCurveTo(...next(3));
    else if (codes[i] === CLOSE) path.closePath();
  }
  return path;
}

// One of the shapes that `_shapes.py` lists. Markers are one outline, repeated `at` many places.
function drawShape(context, shape) {
  const { fill, pen, dashes = [], box, window, at = [0, 0] } = shape;
  context.save();
  if (box) {
    context.beginPath();
    context.rect(...box);
    context.clip();
  }
  if (window) context.clip(outline(window));
  Object.assign(context, pen, fill && { fillStyle: fill });
  context.setLineDash(dashes);
  const path = outline(shape);
  for (let i = 0; i < at.length; i += 2) {
    context.translate(at[i] - (at[i - 2] ?? 0), at[i + 1] - (at[i - 1] ?? 0));
    if (fill) context.fill(path);
    if (pen) context.stroke(path);
  }
  context.restore();
}

function render({ model, el }) {
  const image = document.createElement("img");
  const canvas = document.createElement("canvas");
  const picture = document.createElement("div");
  const [width, height] = model.get("size");
  picture.className = "sk-picture";
  image.alt = model.get("alt");
  image.draggable = false;
  canvas.hidden = true;
  image.style.width = `${width}px`;
  image.style.aspectRatio = `${width} / ${height}`;
  picture.append(image, canvas);
  el.append(picture);
  model.set("density", window.devicePixelRatio);
  model.save_changes();

  let shownPng = null;

  function showFrame() {
    const png = model.get("png");
    if (!png?.byteLength) return;
    if (png === shownPng) {
      if (image.complete) showShapes();
      return;
    }
    shownPng = png;
    const previous = image.src;
    image.src = URL.createObjectURL(new Blob([png], { type: "image/png" }));
    // Later, since revoking a frame that is still loading is an error in the console.
    if (previous) setTimeout(() => URL.revokeObjectURL(previous), 5000);
  }

  // The canvas holds the PNG too, so that both change at once and "Save image" gets them both.
  function showShapes() {
    const { size, shapes } = JSON.parse(model.get("shapes"));
    canvas.hidden = shapes.length === 0;
    if (!canvas.hidden) {
      const [across, down] = [width, height].map((side) => Math.round(side * devicePixelRatio));
      if (canvas.width !== across || canvas.height !== down) {
        [canvas.width, canvas.height] = [across, down];
      }
      const context = canvas.getContext("2d", { alpha: false });
      context.resetTransform();
      context.drawImage(image, 0, 0, across, down);
      context.setTransform(across / size[0], 0, 0, -down / size[1], 0, down);
      for (const shape of shapes) drawShape(context, shape);
    }
    image.dispatchEvent(new Event("drawn")); // for tests and benchmarks
  }

  function showCursor() {
    picture.style.cursor = model.get("cursor");
    picture.style.touchAction = model.get("cursor") ? "none" : "";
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
    const box = picture.getBoundingClientRect();
    const right = (event.clientX - box.left) / box.width;
    const up = (box.bottom - event.clientY) / box.height;
    if (kind === "move" && unanswered > 0) waitingMove = { kind, right, up };
    else send({ kind, right, up });
  }

  picture.addEventListener("pointerdown", (event) => {
    if (event.button !== 0) return;
    picture.setPointerCapture(event.pointerId);
    unanswered = 0;
    report("down", event);
  });
  for (const kind of ["move", "up"]) {
    picture.addEventListener(`pointer${kind}`, (event) => {
      if (picture.hasPointerCapture(event.pointerId)) report(kind, event);
    });
  }
  picture.addEventListener("dblclick", (event) => report("double", event));

  model.on("msg:custom", () => {
    unanswered = Math.max(unanswered - 1, 0);
    if (waitingMove && unanswered === 0) send(waitingMove);
  });
  image.addEventListener("load", showShapes);
  canvas.addEventListener("contextrestored", showShapes);
  model.on("change:png", showFrame);
  model.on("change:shapes", showFrame);
  model.on("change:cursor", showCursor);
  showFrame();
  showCursor();
  return () => URL.revokeObjectURL(image.src);
}

export default { render };
