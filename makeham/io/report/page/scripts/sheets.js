// A map of each sheet of a workbook. An area is its top, left, bottom and right, and then what is known of it.

const [MAP_WIDTH, MAP_GUTTER, MAP_HEADING, TINTS] = [430, 34, 16, 6];
const sheetMaps = new Map();

const holds = ([top, left, bottom, right], row, column) =>
  row >= top && row <= bottom && column >= left && column <= right;

// The model's cell at an address. A number typed among formulas is found as the input that holds it.
function cellAt(sheet, row, column) {
  for (const quantity of data.quantities.filter((each) => each.sheet?.names.includes(sheet))) {
    const place = quantity.addresses.findIndex((at) => at.row === row && at.column === column && at.sheet === sheet);
    const value = quantity.values[place];
    if (place >= 0 && value !== null && !isUndefined(value))
      return new Cell(quantity, accumulated(quantity.cells)[place]);
  }
  return null;
}

function describedCell(sheet, row, column) {
  const block = sheet.blocks.find((area) => holds(area, row, column));
  const marks = sheet.marks.filter((area) => holds(area, row, column)).map((mark) => mark[5]);
  const formula =
    block &&
    `${block[5]}${block[0] === row && block[1] === column ? "" : ` (as in ${columnLetters(block[1])}${block[0]})`}`;
  const typed = sheet.numbers.some((area) => holds(area, row, column)) && "a typed number";
  return [
    html("b", {}, `${columnLetters(column)}${row} `),
    [...marks, block?.[6] && `Frozen: ${block[6]}`, formula, typed].filter(Boolean).join(" · "),
  ];
}

function sheetMap(sheet) {
  const areas = [...sheet.blocks, ...sheet.numbers, ...sheet.texts];
  const [rows, columns] = [2, 3].map((side) => extent(areas.map((area) => area[side]))[1] + 1);
  const across = Math.max(Math.min(3, 8000 / columns), Math.min(30, MAP_WIDTH / columns));
  const down = Math.max(Math.min(2, 8000 / rows), Math.min(10, 400 / rows));
  const [x, y] = [(column) => MAP_GUTTER + (column - 1) * across, (row) => MAP_HEADING + (row - 1) * down];
  const patch = ([top, left, bottom, right], kind, spread = 0) =>
    svg("rect", {
      class: kind,
      x: x(left) - spread,
      y: y(top) - spread,
      width: x(right + 1) - x(left) + 2 * spread,
      height: y(bottom + 1) - y(top) + 2 * spread,
    });
  const [width, height] = [x(columns + 1), y(rows + 1)];
  const picture = svg(
    "svg",
    { width, height, viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": `Map of ${sheet.name}` },
    range(columns, 1)
      .filter((c) => (c - 1) % Math.ceil(22 / across) === 0)
      .map((c) => svg("text", { x: x(c + 0.5), y: 11, "text-anchor": "middle" }, columnLetters(c))),
    ticksOver(0, rows, height / 45, 1)
      .filter((r) => r && r <= rows)
      .map((r) => svg("text", { x: MAP_GUTTER - 4, y: y(r + 0.5) + 3, "text-anchor": "end" }, r)),
    sheet.texts.map((area) => patch(area, "texts")),
    sheet.numbers.map((area) => patch(area, "numbers")),
    sheet.blocks.map((area, n) => patch(area, area[6] ? "frozen" : `tint${n % TINTS}`)),
    [...sheet.marks].reverse().map((area) => patch(area, area[4] ? "mark break" : "mark", area[4] ? 2 : 0.5)),
  );
  const pointed = (event) => {
    const { left, top } = picture.getBoundingClientRect();
    return [(event.clientY - top - MAP_HEADING) / down, (event.clientX - left - MAP_GUTTER) / across].map((n) =>
      Math.max(1, Math.floor(n) + 1),
    );
  };
  const reading = html("small", { class: "reading" });
  const open = (row, column) => {
    const target =
      cellAt(sheet.name, row, column) ?? data.quantities[sheet.blocks.find((area) => holds(area, row, column))?.[4]];
    if (target) go(target.link);
  };
  assembled(
    picture,
    {
      onpointermove: (event) => fill(reading, describedCell(sheet, ...pointed(event))),
      onclick: (event) => open(...pointed(event)),
    },
    [],
  );
  sheetMaps.set(sheet.name, (row, column) => {
    document.querySelector(".spot")?.remove();
    const [spot, cell] = [
      picture.appendChild(patch([row, column, row, column], "spot", 5)),
      cellAt(sheet.name, row, column),
    ];
    fill(
      reading,
      cell && [html("a", { class: "name", href: cell.link }, cell.name), " "],
      describedCell(sheet, row, column),
    );
    spot.scrollIntoView({ block: "center", inline: "center" });
    reading.querySelector("a")?.focus({ preventScroll: true });
  });
  const breaks = sheet.marks.filter((mark) => mark[4]).length;
  const notes = [
    counted(rows - 1, "row"),
    counted(sheet.blocks.length, "block"),
    breaks && counted(breaks, "break"),
    sheet.hidden && "hidden",
    sheet.cut && "its smallest constants are not drawn",
  ];
  return html(
    "div",
    { class: "sheet" },
    html("h3", {}, sheet.name, " ", html("span", { class: "unit" }, notes.filter(Boolean).join(" · "))),
    html("div", { class: "paper" }, picture),
    reading,
  );
}

function showSheets(sheet, row, column) {
  const isText = (each) => !(each.blocks.length + each.numbers.length + each.marks.length);
  const [drawn, others] = [false, true].map((wanted) => (data.sheets ?? []).filter((each) => isText(each) === wanted));
  const rest = others.length > 0 && caption(`These hold only text: ${others.map(({ name }) => name).join(", ")}.`);
  if (!sheetMaps.size)
    fill(
      byId("sheet-maps"),
      html("div", { class: "sheets" }, drawn.sort((a, b) => !a.blocks.length - !b.blocks.length).map(sheetMap)),
      rest,
    );
  if (row > 0 && column > 0) sheetMaps.get(sheet)?.(Number(row), Number(column));
}
