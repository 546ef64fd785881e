// Drawing a view of the graph. Makeham lays out every view but the three columns around one quantity.

const BOX_HEIGHT = 54;
const MOST_NEIGHBOURS = 14;
let diagramCount = 0;

// A box holds a quantity's number, or the key of a group's view. `address` says where it leads.
function diagram(view, address) {
  const head = `head${diagramCount++}`;
  const marker = svg(
    "marker",
    {
      id: head,
      viewBox: "0 0 8 8",
      refX: 8,
      refY: 4,
      markerWidth: 7,
      markerHeight: 7,
      orient: "auto",
      markerUnits: "userSpaceOnUse",
    },
    svg("path", { d: "M0 0L8 4L0 8z" }),
  );
  const lanes = view.lanes.map(([title, y, height]) =>
    svg(
      "g",
      { class: "lane" },
      svg("rect", { y, width: view.size[0], height }),
      svg("text", { x: 16, y: y + 19 }, title),
    ),
  );
  const arrows = view.arrows.map(([, , d, lag, x, y]) =>
    svg(
      "g",
      { class: lag ? "arrow lag" : "arrow" },
      svg("path", { d, "marker-end": `url(#${head})` }),
      lag && svg("text", { x, y, "text-anchor": "middle" }, clipped(lag, 18)),
    ),
  );
  const boxes = view.boxes.map((box) => drawnBox(box, address));
  // In a group's own view, what belongs to other groups is dashed.
  view.boxes.forEach(([holder], n) =>
    boxes[n].classList.toggle(
      "outside",
      /^\d/.test(view.key) && isNumber(holder) && data.graph.groups[holder][0] !== view.key,
    ),
  );
  return { view, arrows, boxes, element: svg("g", { class: "diagram" }, marker, svg("g", {}, lanes), arrows, boxes) };
}

function drawnBox([holder, x, y, width, title, label, lag], address) {
  const quantity = isNumber(holder) ? data.quantities[holder] : null;
  const whole = quantity ? [quantity.title, quantity.label].filter(Boolean).join(": ") : viewOf(holder)?.title;
  const top = 31 - 7 * label.length;
  return svg(
    "a",
    { class: `box ${quantity?.kind ?? "group"}`, href: address(quantity, holder), transform: `translate(${x} ${y})` },
    svg("title", {}, whole ?? title),
    svg("rect", { width, height: BOX_HEIGHT, rx: 5 }),
    svg("text", { class: "title", x: 8, y: top }, title),
    label.map((line, n) => svg("text", { class: "label", x: 8, y: top + 15 + 13 * n }, line)),
    lag && svg("text", { class: "own-lag", x: width, y: -2, "text-anchor": "end" }, `↻ ${lag}`),
  );
}

const viewOf = (key) => data.graph.views.find((view) => view.key === key);

function stillDiagram(drawn) {
  const [width, height] = drawn.view.size;
  return svg("svg", { viewBox: `0 0 ${width} ${height}`, width, height }, drawn.element);
}

function wrapped(label) {
  const [, first, rest] = /^(.{0,40}(?= |$)|.{40}) ?(.*)$/su.exec(label);
  return [first, clipped(rest, 40)].filter(Boolean);
}

function viewAround(quantity, most = Infinity) {
  const [width, gap, pitch] = [260, 90, 62];
  const sides = [quantity.precedents, quantity.dependents].map((side) =>
    side.filter((next) => next.quantity !== quantity).slice(0, most),
  );
  const height = pitch * Math.max(1, ...sides.map((side) => side.length)) + 12;
  const middle = sides[0].length ? width + gap + 2 : 2;
  const box = (one, x, y, lag) => [
    one.number,
    x,
    y - BOX_HEIGHT / 2,
    width,
    clipped(one.title, 31),
    wrapped(one.label ?? ""),
    lag,
  ];
  const ownLink = quantity.precedents.find((next) => next.quantity === quantity);
  const view = {
    key: "around",
    lanes: [],
    arrows: [],
    boxes: [box(quantity, middle, height / 2, ownLink && (ownLink.lag || "itself"))],
  };
  sides.forEach((side, isAfter) =>
    side.forEach((next, n) => {
      const y = height / 2 + (n - (side.length - 1) / 2) * pitch;
      const place = view.boxes.push(box(next.quantity, isAfter ? middle + width + gap : 2, y)) - 1;
      const [x, from, to] = isAfter ? [middle + width, height / 2, y] : [middle - gap, y, height / 2];
      const path = `M${x} ${from}C${x + gap / 2} ${from} ${x + gap / 2} ${to} ${x + gap} ${to}`;
      view.arrows.push([
        ...(isAfter ? [0, place] : [place, 0]),
        path,
        next.lag,
        x + gap * (isAfter ? 0.75 : 0.25),
        y - 5,
      ]);
    }),
  );
  return { ...view, size: [middle + width + (sides[1].length ? width + gap : 0) + 2, height] };
}

// Marks all that the chosen quantity depends on, and all that depends on it. A folded group stands for its members.
function light({ view, element, boxes, arrows }, chosen) {
  const marksOf = (quantities) =>
    new Set([...quantities].flatMap(({ number }) => [number, ...data.graph.groups[number]]));
  const [before, after] = ["precedents", "dependents"].map((way) => marksOf(chosen ? reached(chosen, way) : []));
  const own = [...marksOf(chosen ? [chosen] : [])].find((mark) => view.boxes.some(([holder]) => holder === mark));
  element.classList.toggle("lit", Boolean(chosen));
  view.boxes.forEach(([holder], n) => {
    for (const [name, isOn] of Object.entries({
      chosen: holder === own,
      before: before.has(holder),
      after: after.has(holder),
    })) {
      boxes[n].classList.toggle(name, isOn);
    }
  });
  view.arrows.forEach(([from, to], n) => {
    const [source, target] = [view.boxes[from][0], view.boxes[to][0]];
    const isBefore = before.has(source) && (target === own || before.has(target));
    arrows[n].classList.toggle("before", isBefore);
    arrows[n].classList.toggle("after", source === own || (!isBefore && after.has(source) && after.has(target)));
    arrows[n].classList.toggle("direct", source === own || target === own);
  });
}
