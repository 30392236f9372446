// Leaflet's rectangle tool wants two clicks, and its wheel would catch a page that scrolls past.
const LEAST_DRAG_PIXELS = 6;

function render({ el }) {
  const stop = new AbortController();
  let pointedAt = false;
  let press = null;

  // These run before Leaflet's own listeners. `map` is null for events elsewhere on the page.
  const listen = (type, handle) => {
    const listener = (event) => {
      const map = el.closest(".leaflet-container");
      handle(event, map?.contains(event.target) ? map : null);
    };
    document.addEventListener(type, listener, { capture: true, signal: stop.signal });
  };

  listen("wheel", (event, map) => {
    if (!map) pointedAt = false;
    else if (!pointedAt) event.stopPropagation();
  });

  listen("mousedown", (event, map) => {
    const drawing = map?.querySelector(".active .leaflet-pm-icon-rectangle");
    if (!drawing || event.button !== 0 || event.target.closest(".leaflet-control")) return;
    event.stopPropagation(); // or the map would pan
    event.preventDefault();
    press = { map, at: event, dragged: false };
  });

  listen("mousemove", (event, map) => {
    if (event.movementX || event.movementY) pointedAt = map !== null;
    if (!press || press.dragged) return;
    const { clientX, clientY } = press.at;
    press.dragged = Math.hypot(event.clientX - clientX, event.clientY - clientY) > LEAST_DRAG_PIXELS;
    if (press.dragged) click(press.map, press.at);
  });

  listen("mouseup", (event) => {
    if (press?.dragged) click(press.map, event);
    press = null;
  });

  return () => stop.abort();
}

function click(map, { clientX, clientY }) {
  for (const type of ["mousemove", "click"]) {
    map.dispatchEvent(new MouseEvent(type, { clientX, clientY, bubbles: true }));
  }
}

export default { render };
