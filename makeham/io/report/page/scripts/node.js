// The page of one input or node, and the list of all formulas.

const nameLink = (quantity) => html("a", { class: "name", href: quantity.link }, quantity.name);

function excelView(quantity) {
  const originals = [quantity, ...(quantity.cases ?? [])].flatMap(({ original }) => (original ? [original] : []));
  if (originals.length)
    return originals.map(([area, formula]) => [
      code(formula),
      html("small", {}, /[:,]/.test(area) ? `In the first cell of ${area}` : `In ${area}`),
    ]);
  const { formulas, paths } = data.exported ?? {};
  if (!formulas || !Object.hasOwn(formulas, quantity.name)) return null;
  const [address, formula] = formulas[quantity.name];
  if (!address) return html("span", { class: "faint" }, formula);
  return (
    formula && [
      code(formula),
      html("small", {}, `In ${address} of the exported workbook${paths ? `, with --paths ${paths}` : ""}`),
    ]
  );
}

// The symbols of a formula that are not simply names.
function symbolKey(quantity) {
  const used = [quantity, ...quantity.precedents.map((next) => next.quantity).filter((other) => other !== quantity)];
  return used
    .filter((one) => !one.symbol.includes(`<mtext>${one.name}</mtext>`))
    .map((one) =>
      html("div", {}, mathematics(one.symbol), " ", nameLink(one), " ", html("span", { class: "faint" }, one.label)),
    );
}

function functionView(name) {
  const { text, label, math } = data.functions[name];
  return html("div", {}, equationView({ math, cases: [{ formula: text }] }), html("small", {}, label));
}

function aboutView(quantity) {
  const [low, high] = (quantity.range ?? []).map((end) => (end === null ? null : valueText(end, quantity.style)));
  const axisText = (axis) =>
    `${axis.name}${axis.label ? ` (${axis.label})` : ""}: ${
      axis.size > 4
        ? `${axis.text(0)} to ${axis.text(axis.size - 1)}`
        : range(axis.size)
            .map((n) => axis.text(n))
            .join(", ")
    }`;
  return facts([
    [
      "Text",
      quantity.cases && [
        quantity.cases.map((each) => code(caseText(each))),
        quantity.where && code(`where ${quantity.where}`),
      ],
    ],
    ["In Excel", excelView(quantity)],
    ["Symbols", quantity.math && symbolKey(quantity)],
    ["Functions", quantity.calls?.map(functionView)],
    ["Over", quantity.axes.map((axis) => html("div", {}, axisText(axis)))],
    [
      "Unit",
      quantity.unit &&
        `${quantity.unit === "1" ? "A pure number" : quantity.unit}${quantity.unitInferred ? " (inferred)" : ""}`,
    ],
    ["Basis", quantity.basis && tag(quantity.basis)],
    ["Admissible", [low && `from ${low}`, high && `up to ${high}`].filter(Boolean).join(" ")],
    ["Source", quantity.source],
    ["Note", quantity.note],
    ["Defined at", quantity.place],
  ]);
}

function neighboursView(quantity) {
  const drawn = diagram(viewAround(quantity, MOST_NEIGHBOURS), (other) => other.link);
  drawn.boxes[0].classList.add("chosen");
  const all = (title, side) =>
    side.length > MOST_NEIGHBOURS &&
    caption(
      `${title} `,
      joined(
        side.map((next) => nameLink(next.quantity)),
        ", ",
      ),
    );
  return [
    html("h2", {}, "What it reads, and what reads it"),
    html("div", { class: "neighbours" }, stillDiagram(drawn)),
    all("All that it reads:", quantity.precedents),
    all("All that read it:", quantity.dependents),
    caption(html("a", { href: graphLink(quantity) }, "Show it in the graph")),
  ];
}

function nodeView(quantity) {
  const only = !quantity.axes.length && quantity.cell([]);
  return [
    html("p", { class: "eyebrow" }, [quantity.kind, quantity.section].filter(Boolean).join(" · ")),
    html("h1", {}, quantity.label ?? quantity.name),
    html("p", {}, html("code", {}, quantity.title)),
    only && html("p", { class: "figure" }, valueLink(only), unitOf(quantity)),
    quantity.math && equationView(quantity, "lead"),
    aboutView(quantity),
    !only && valuesView(quantity),
    neighboursView(quantity),
  ];
}

function formulaList() {
  const sections = new Map();
  for (const quantity of data.quantities.filter(({ kind }) => kind === "node")) {
    sections.set(quantity.section, [...(sections.get(quantity.section) ?? []), quantity]);
  }
  const entry = (quantity) =>
    html(
      "div",
      { class: "definition" },
      html(
        "p",
        {},
        nameLink(quantity),
        " ",
        quantity.label,
        " ",
        html(
          "span",
          { class: "faint" },
          [quantity.unit !== "1" && quantity.unit, quantity.source].filter(Boolean).join(" · "),
        ),
      ),
      equationView(quantity),
    );
  const functions = Object.keys(data.functions).map((name) => html("div", { class: "definition" }, functionView(name)));
  return [
    [...sections].map(([section, members]) => [
      sections.size > 1 && html("h2", {}, section ?? "Other"),
      members.map(entry),
    ]),
    functions.length > 0 && [html("h2", {}, "Functions"), functions],
  ];
}
