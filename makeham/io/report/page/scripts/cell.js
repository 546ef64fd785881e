// The page of one value: its formula with the numbers put in, and the way down to its inputs.

const [FIRST_TERMS, MORE_TERMS, TRAIL_SHOWN] = [4, 100, 7];

function numbersIn(pieces) {
  const term = (cell) =>
    html("a", { href: cell.link, class: cell.quantity.kind, title: cell.name }, termText(cell.value));
  return html(
    "code",
    { class: "numbers-in" },
    pieces.map((piece) => (piece instanceof Cell ? term(piece) : piece)),
  );
}

const placeText = (cell) => [cell.address && addressText(cell.address), cell.origin].filter(Boolean).join(" · ");

// One line of the tree, which opens in place.
function stepView(cell, isDeciding) {
  const { quantity } = cell;
  const inner = html("div");
  const toggle = ({ target }) => {
    const isOpen = target.getAttribute("aria-expanded") === "true";
    target.setAttribute("aria-expanded", !isOpen);
    fill(target, isOpen ? "+" : "−");
    const { workings } = cell;
    fill(
      inner,
      !isOpen && (workings ? [numbersIn(["= ", ...workings.pieces]), stepsView(workings)] : leftOutView(cell)),
    );
  };
  const notes = [quantity.label, placeText(cell), isDeciding && "read to choose the case"].filter(Boolean).join(" · ");
  return html(
    "li",
    {},
    html(
      "div",
      { class: "step" },
      quantity.kind === "node"
        ? html("button", { "aria-expanded": "false", "aria-label": `Workings of ${cell.name}`, onclick: toggle }, "+")
        : html("span"),
      html(
        "span",
        {},
        html("a", { class: "name", href: cell.link }, cell.name),
        " ",
        quantity.kind === "input" && [
          html("span", { class: `tag ${basisOf(cell) || "plain"}` }, `${basisOf(cell)} input`.trim()),
          " ",
        ],
        html("span", { class: "faint" }, notes),
      ),
      html(
        "span",
        { class: "number" },
        valueText(cell.value, quantity.style.date ? quantity.style : {}),
        cell.value !== undefined && unitOf(quantity),
      ),
    ),
    inner,
  );
}

function runView(run, from, count) {
  const end = run.count - from <= count + 2 ? run.count : from + count;
  const showMore = () => {
    const steps = runView(run, end, MORE_TERMS);
    more.replaceWith(...steps);
    steps[0].querySelector("a").focus();
  };
  const more = html(
    "li",
    { class: "more" },
    html("button", { onclick: showMore }, `${grouped(run.count - end)} more of ${run.cell(0).quantity.name}`),
  );
  return [
    ...range(end - from, from).map((term) => stepView(run.cell(term), run.isDeciding)),
    ...(end < run.count ? [more] : []),
  ];
}

function stepsView({ runs, more }) {
  const rest =
    more > 0 && html("li", { class: "caption" }, `And ${counted(more, "more cell")}, which the trace command lists.`);
  return html(
    "ul",
    { class: "steps" },
    runs.map((run) => runView(run, 0, FIRST_TERMS)),
    rest,
  );
}

function leftOutView(cell) {
  const what = cell.value === undefined ? "This cell is" : "The workings of this cell are";
  return html(
    "div",
    { class: "notice plain" },
    `${what} beyond what the report has room for. This shows them:`,
    traceCommand(cell.name),
  );
}

function errorView({ error, cause, origin }, cell) {
  const start = origin && origin !== cell.name && cellCalled(origin);
  return html(
    "p",
    { class: "notice bad" },
    error,
    start ? [" arose at ", html("a", { class: "name", href: start.link }, origin)] : "",
    cause && `: ${cause}`,
  );
}

function inputView(cell) {
  const { quantity, address, origin } = cell;
  const file = Object.keys(data.files).find((name) => origin?.includes(name));
  return facts([
    ["In the workbook", address && addressLink(address)],
    [
      "Read from",
      origin && [html("b", { class: "origin" }, origin), file && html("small", {}, `SHA-256 ${data.files[file]}`)],
    ],
    ["Basis", basisOf(cell) ? tag(basisOf(cell)) : "Not stated"],
    ["Source", wasSet(cell) ? "" : quantity.source],
    ["Note", quantity.note],
    ["In Excel", excelView(quantity)],
  ]);
}

function addressLink(address) {
  const isMapped = data.sheets?.some((sheet) => sheet.name === address.sheet);
  return html(
    isMapped ? "a" : "b",
    { class: "origin", href: isMapped && link("workbook", address.sheet, address.row, address.column) },
    addressText(address),
  );
}

function workingsView(cell) {
  const { quantity, workings, address } = cell;
  const applied = workings?.applied;
  const original = applied?.original ?? quantity.original;
  return [
    quantity.math && equationView(quantity, "lead"),
    facts([
      ["Formula", applied && code(applied.formula)],
      ["Because", applied?.when && code(applied.when)],
      ["Numbers put in", applied && numbersIn(workings.pieces)],
      ["Defined only where", isUndefined(cell.value) && quantity.where && code(quantity.where)],
      [
        "In the workbook",
        address && [
          addressLink(address),
          original && applied && html("small", {}, `As in ${original[0].split(/[:,]/)[0]}: ${original[1]}`),
        ],
      ],
      ["Source", [quantity.source, applied?.place].filter(Boolean).join(" · ")],
    ]),
    !workings && [
      leftOutView(cell),
      quantity.precedents.length > 0 &&
        caption(
          "Its formula reads ",
          joined(
            quantity.precedents.map((next) => nameLink(next.quantity)),
            ", ",
          ),
          ".",
        ),
    ],
    workings?.runs.length > 0 && [html("h2", {}, "The cells that it read"), stepsView(workings)],
  ];
}

// `trail` names the cells by which the reader came here.
function cellView(cell, trail) {
  const { quantity, value } = cell;
  const text = valueText(value, quantity.style);
  const steps = trail
    .slice(-TRAIL_SHOWN)
    .map(([name, address]) => [html("a", { class: "name", href: address }, name), " › "]);
  const readers = quantity.dependents.map((next) => nameLink(next.quantity));
  return [
    trail.length > 0 &&
      html("p", { class: "trail" }, trail.length > TRAIL_SHOWN && "… › ", steps, html("code", {}, cell.name)),
    html(
      "p",
      { class: "eyebrow" },
      [quantity.kind === "input" ? "Input value" : "Computed value", quantity.section].filter(Boolean).join(" · "),
    ),
    html("h1", {}, quantity.label ?? quantity.name),
    html(
      "p",
      { class: "figure" },
      html("code", { id: "cell-name" }, cell.name),
      " = ",
      html("span", { id: "cell-value" }, text),
      isNumber(value) && unitOf(quantity),
    ),
    caption(
      isNumber(value) &&
        String(value) !== text && ["In full, ", html("span", { id: "cell-exact" }, String(value)), ". "],
      html("a", { href: quantity.link }, `All about ${quantity.name}`),
    ),
    value?.error && errorView(value, cell),
    quantity.kind === "node" ? workingsView(cell) : [value === undefined && leftOutView(cell), inputView(cell)],
    readers.length > 0 && [
      html("h2", {}, "Where it goes"),
      caption(`${quantity.name} is read by `, joined(readers, ", "), ". For the very cells that use this one:"),
      traceCommand(cell.name, "--forward"),
    ],
  ];
}

// A cell from its name, such as `theta[2010,1]`.
function cellCalled(text) {
  const [, name, inside] = /^([^[]*)(?:\[(.*)\])?$/s.exec(text.trim()) ?? [];
  const labels = inside?.match(/\s*"(?:[^"]|"")*"|[^,]+/g) ?? [];
  return quantitiesByName.get(name)?.cellNamed(labels.map((label) => label.trim()));
}

/** An input's source and basis do not vouch for a cell that was set for this run. */
function wasSet(cell) {
  return Boolean(cell.origin?.startsWith("--set "));
}

function basisOf(cell) {
  return wasSet(cell) ? "" : cell.quantity.basis;
}
