// The graph's own page: choosing a view, selecting, panning and zooming.

const READABLE_ZOOM = 0.68;
const camera = { x: 0, y: 0, zoom: 1 };
let onCanvas;

function aim(x, y, zoom = camera.zoom) {
  Object.assign(camera, { x, y, zoom });
  onCanvas.element.setAttribute("transform", `translate(${x} ${y}) scale(${zoom})`);
}

function zoomBy(factor, x = byId("canvas").clientWidth / 2, y = byId("canvas").clientHeight / 2) {
  const change = Math.min(3, Math.max(0.03, camera.zoom * factor)) / camera.zoom;
  aim(x - (x - camera.x) * change, y - (y - camera.y) * change, camera.zoom * change);
}

// A view too large to read whole starts at its right, where the results are.
function fitView(least = 0) {
  const { clientWidth, clientHeight } = byId("canvas");
  const [width, height] = onCanvas.view.size;
  const zoom = Math.max(least, Math.min(1.15, (clientWidth - 16) / width, (clientHeight - 16) / height));
  const spare = clientWidth - width * zoom;
  aim(spare < 0 ? spare : spare / 2, (clientHeight - height * zoom) / 2, zoom);
}

function bringIntoView(place) {
  const { clientWidth, clientHeight } = byId("canvas");
  const [, x, y, width] = onCanvas.view.boxes[place];
  const [left, top] = [camera.x + x * camera.zoom, camera.y + y * camera.zoom];
  if (
    left < 0 ||
    top < 0 ||
    left + width * camera.zoom > clientWidth ||
    top + BOX_HEIGHT * camera.zoom > clientHeight
  ) {
    const centred = (at, room, whole) =>
      whole < room ? (room - whole) / 2 : Math.min(0, Math.max(room - whole, room / 2 - at));
    const [wide, high] = onCanvas.view.size.map((length) => length * camera.zoom);
    aim(centred((x + width / 2) * camera.zoom, clientWidth, wide), centred(y * camera.zoom, clientHeight, high));
  }
}

// The present view if it shows the quantity, and otherwise that of its group.
function graphLink(quantity, key = data.graph.first) {
  const shows = key === "around" || viewOf(key)?.boxes.some(([holder]) => holder === quantity.number);
  return link("graph", shows ? key : (viewOf(data.graph.groups[quantity.number][0])?.key ?? "all"), quantity.name);
}

function showGraph(key, name) {
  const chosen = quantitiesByName.get(name);
  const view = key === "around" && chosen ? viewAround(chosen) : (viewOf(key) ?? viewOf(data.graph.first));
  if (view !== onCanvas?.view) {
    onCanvas = diagram(view, (quantity, group) => link("graph", ...(quantity ? [view.key, quantity.name] : [group])));
    fill(byId("canvas"), svg("svg", {}, onCanvas.element));
    fitView(view.boxes.some(([holder]) => isNumber(holder)) ? READABLE_ZOOM : READABLE_ZOOM * 0.8);
  }
  light(onCanvas, chosen);
  const place = view.boxes.findIndex(([holder]) => holder === chosen?.number);
  if (place >= 0) bringIntoView(place);
  const views = [...data.graph.views, ...(chosen ? [{ key: "around", title: `Around ${chosen.name}` }] : [])];
  fill(
    byId("graph-view"),
    views.map((each) => html("option", { value: each.key, selected: each.key === view.key }, each.title)),
  );
  byId("graph-view").onchange = (event) => go(link("graph", event.target.value, ...(chosen ? [chosen.name] : [])));
  fill(byId("selection"), chosen ? selectionView(chosen) : graphHelp(view));
}

function graphHelp(view) {
  const hasGroups = view.boxes.some(([holder]) => !isNumber(holder));
  return caption(
    "Arrows run from what is read to what reads it. ",
    hasGroups && "Click a group to open it. ",
    onCanvas.element.querySelector(".outside") && "Dashed boxes belong to other groups. ",
    "Click a quantity to light up what it depends on and what depends on it. Drag to move, and scroll to zoom.",
  );
}

function selectionView(quantity) {
  const [before, after] = ["precedents", "dependents"].map(
    (way) => [...reached(quantity, way)].filter((other) => other !== quantity).length,
  );
  return [
    html(
      "p",
      {},
      html("b", {}, quantity.label ?? quantity.name),
      " ",
      html("span", { class: "faint" }, `${grouped(before)} upstream, ${grouped(after)} downstream`),
      html("a", { class: "action", href: quantity.link }, "Open its values and sources"),
      html("a", { class: "action", href: link("graph", "around", quantity.name) }, "Show its neighbours"),
    ),
    quantity.kind === "node"
      ? equationView(quantity)
      : caption("An input. ", quantity.basis && [tag(quantity.basis), " "], quantity.source),
  ];
}

function listenToGraph() {
  const canvas = byId("canvas");
  let drag;
  const listeners = {
    onpointerdown: (event) =>
      (drag = { x: event.clientX - camera.x, y: event.clientY - camera.y, start: [event.clientX, event.clientY] }),
    onpointermove: (event) => {
      if (!drag || !event.buttons || Math.hypot(event.clientX - drag.start[0], event.clientY - drag.start[1]) < 4)
        return;
      canvas.setPointerCapture(event.pointerId);
      aim(event.clientX - drag.x, event.clientY - drag.y);
    },
    onpointerup: () => (drag = null),
    ondragstart: (event) => event.preventDefault(),
    onwheel: (event) => {
      const { left, top } = canvas.getBoundingClientRect();
      event.preventDefault();
      zoomBy(Math.exp(-Math.max(-100, Math.min(100, event.deltaY)) / 400), event.clientX - left, event.clientY - top);
    },
    onfocusin: (event) =>
      event.target.matches(".box:focus-visible") && bringIntoView(onCanvas.boxes.indexOf(event.target)),
    onkeydown: (event) => {
      const step = { ArrowLeft: [80, 0], ArrowRight: [-80, 0], ArrowUp: [0, 80], ArrowDown: [0, -80] }[event.key];
      const factor = { "+": 1.25, "=": 1.25, "-": 0.8 }[event.key];
      if (event.altKey || event.ctrlKey || event.metaKey || !(step || factor)) return;
      event.preventDefault();
      if (step) aim(camera.x + step[0], camera.y + step[1]);
      else zoomBy(factor);
    },
  };
  assembled(canvas, listeners, []);
  byId("zoom-in").onclick = () => zoomBy(1.25);
  byId("zoom-out").onclick = () => zoomBy(0.8);
  byId("zoom-fit").onclick = () => fitView();
}
