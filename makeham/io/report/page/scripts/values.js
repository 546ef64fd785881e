// A quantity's values as a chart and a table: two of its dimensions at a time, with the others fixed.

const LARGE = { width: 860, height: 300 };
const SMALL = { width: 480, height: 230 };
const [PAGE_ROWS, PAGE_COLUMNS, MOST_LINES, MOST_BARS] = [250, 30, 8, 40];
const STATISTICS = {
  count: "Count",
  mean: "Mean",
  stderr: "Standard error",
  stdev: "Standard deviation",
  p05: "5%",
  p25: "25%",
  p50: "Median",
  p75: "75%",
  p95: "95%",
};

class Slice {
  constructor(quantity) {
    const { axes, shape } = quantity;
    const rank = (n) => (axes[n].paths ? 2 : axes[n].numeric && shape[n] > 1 ? 0 : 1);
    const order = range(axes.length).sort((a, b) => rank(a) - rank(b));
    Object.assign(this, {
      quantity,
      along: order[0],
      beside: order[1],
      others: order.slice(2),
      fixed: axes.map(() => 0),
    });
  }

  cell(along, beside) {
    const positions = this.fixed.map((position, n) =>
      n === this.along ? along : n === this.beside ? beside : position,
    );
    return this.quantity.cell(positions);
  }

  labels(axis) {
    return axis === undefined ? [""] : range(this.quantity.shape[axis]).map((n) => this.quantity.axes[axis].text(n));
  }

  series() {
    const name = this.beside === undefined ? "" : `${this.quantity.over[this.beside]} = `;
    return this.labels(this.beside).map((label, beside) => {
      const cell = (along) => this.cell(along, beside);
      return {
        name: name + label,
        cell,
        values: range(this.quantity.shape[this.along]).map((along) => cell(along).value),
      };
    });
  }
}

const plotOf = (quantity, size) => ({
  ...size,
  style: quantity.style,
  description: `Chart of ${quantity.label ?? quantity.name}`,
});

function sliceChart(slice, size) {
  const { quantity } = slice;
  const [plot, series, axis] = [plotOf(quantity, size), slice.series(), quantity.axes[slice.along]];
  if (series.flatMap((one) => one.values).filter(isNumber).length < 2) return null;
  if (series.length > MOST_LINES) return heatMap(plot, axis, quantity.axes[slice.beside], series);
  const isFew = series[0].values.length * Math.max(1, series.length / 2) <= MOST_BARS;
  if (axis.numeric && series[0].values.length > 1) return lineChart(plot, axis, series);
  return isFew
    ? barChart(plot, slice.labels(slice.along), series)
    : lineChart({ ...plot, isDotted: true }, axis, series);
}

// Each row of a summary has its labels and its statistics.
function summaryRows({ over, values }) {
  const [keys, axes] = [Object.keys(STATISTICS), over.map((name) => data.axes.get(name))];
  return range(values.length / keys.length).map((n) => ({
    labels: new Cell({ axes }, n).labels,
    ...Object.fromEntries(keys.map((key, k) => [key, values[n * keys.length + k]])),
  }));
}

function summaryChart(quantity, size, chosen = 0) {
  const [plot, rows, { over, histogram: bins }] = [
    plotOf(quantity, size),
    summaryRows(quantity.summary),
    quantity.summary,
  ];
  if (!rows.some((row) => isNumber(row.p50))) return null;
  if (!over.length) return bins && histogram(plot, bins, rows[0]);
  const along = over.findIndex((name) => data.axes.get(name).numeric);
  if (along < 0)
    return rows.length <= MOST_BARS
      ? intervalChart(
          plot,
          rows.map((row) => row.labels.join(", ")),
          rows,
        )
      : null;
  const rest = (row) => over.flatMap((name, n) => (n === along ? [] : `${name} = ${row.labels[n]}`)).join(", ");
  const choices = [...new Set(rows.map(rest))];
  const fan = fanChart(
    plot,
    data.axes.get(over[along]),
    rows.filter((row) => rest(row) === choices[chosen]),
  );
  const redraw = (next) => {
    holder.replaceWith(summaryChart(quantity, size, next));
    document.querySelector(".shown .fan select")?.focus();
  };
  const holder = html("div", { class: "fan" }, choices.length > 1 && chooser("For", choices, chosen, redraw), fan);
  return holder;
}

function summaryTable(quantity) {
  const { over } = quantity.summary;
  const text = (row, key) => valueText(row[key], key === "count" || quantity.style.date ? {} : quantity.style);
  const head = html(
    "tr",
    {},
    over.length > 0 && html("th", {}, over.join(", ")),
    Object.values(STATISTICS).map((title) => html("th", {}, title)),
  );
  const rows = summaryRows(quantity.summary).map((row) =>
    html(
      "tr",
      {},
      over.length > 0 && html("th", {}, row.labels.join(", ")),
      Object.keys(STATISTICS).map((key) => html("td", {}, text(row, key))),
    ),
  );
  return html(
    "div",
    { class: "values", tabindex: 0 },
    html("table", {}, html("thead", {}, head), html("tbody", {}, rows)),
  );
}

function valueLink(cell, attributes = {}) {
  const text = isUndefined(cell.value) ? "·" : clipped(valueText(cell.value, cell.quantity.style), 60);
  return html("a", { href: cell.link, class: cell.value?.error && "wrong", ...attributes }, text);
}

function sliceTable(slice, [top, left]) {
  const rows = slice.labels(slice.along).slice(top, top + PAGE_ROWS);
  const columns = slice.labels(slice.beside).slice(left, left + PAGE_COLUMNS);
  const corner = [slice.along, slice.beside].flatMap((n) => slice.quantity.over[n] ?? []).join(" ╲ ");
  const head = html(
    "tr",
    {},
    html("th", {}, corner),
    columns.map((label) => html("th", { scope: "col" }, label || slice.quantity.name)),
  );
  const body = rows.map((label, row) =>
    html(
      "tr",
      {},
      html("th", { scope: "row" }, label),
      columns.map((_, column) =>
        html("td", {}, valueLink(slice.cell(top + row, left + column), { tabindex: row + column ? -1 : 0 })),
      ),
    ),
  );
  return html(
    "div",
    { class: "values", onkeydown: moveInTable },
    html("table", {}, html("thead", {}, head), html("tbody", {}, body)),
  );
}

// The table is one stop for Tab, and the arrow keys move inside it.
function moveInTable(event) {
  const step = { ArrowUp: [-1, 0], ArrowDown: [1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1] }[event.key];
  const from = event.target.closest("td");
  if (!step || !from || event.altKey) return;
  event.preventDefault();
  from
    .closest("table")
    .rows[from.parentElement.rowIndex + step[0]]?.cells[from.cellIndex + step[1]]?.querySelector("a")
    ?.focus();
}

function sliceExplorer(quantity) {
  const [slice, corner, shown] = [new Slice(quantity), [0, 0], html("div")];
  const draw = () => fill(shown, !quantity.summary && sliceChart(slice, LARGE), sliceTable(slice, corner));
  const fixers = slice.others.map((n) =>
    chooser(quantity.axes[n].title, slice.labels(n), 0, (position) => {
      slice.fixed[n] = position;
      draw();
    }),
  );
  const pagers = [
    [slice.along, PAGE_ROWS],
    [slice.beside, PAGE_COLUMNS],
  ].map(([axis, size], side) => {
    const labels = slice.labels(axis);
    const pages = range(Math.ceil(labels.length / size)).map(
      (n) => `${labels[n * size]} to ${labels[Math.min((n + 1) * size, labels.length) - 1]}`,
    );
    return (
      pages.length > 1 &&
      chooser(`Table: ${quantity.over[axis]}`, pages, 0, (page) => {
        corner[side] = page * size;
        draw();
      })
    );
  });
  draw();
  return [html("div", { class: "controls" }, fixers, pagers), shown];
}

function heldText(quantity) {
  const cut = quantity.axes.flatMap((axis, n) =>
    quantity.shape[n] < axis.size
      ? `the first ${grouped(quantity.shape[n])} of ${grouped(axis.size)} labels of ${axis.name}`
      : [],
  );
  return cut.length
    ? `It has ${counted(quantity.size, "cell")}, too many for this file, which holds ${cut.join(" and ")}. Any cell can be traced:`
    : "";
}

function valuesView(quantity) {
  const pooled = quantity.summary && quantity.over.filter((name) => !quantity.summary.over.includes(name));
  return [
    pooled && [
      html("h2", {}, `Summary over ${pooled.join(" and ")}`),
      summaryChart(quantity, LARGE),
      summaryTable(quantity),
    ],
    html("h2", {}, "Values"),
    heldText(quantity) && [caption(heldText(quantity)), traceCommand(quantity.cell(quantity.axes.map(() => 0)).name)],
    caption("Click a value for its workings."),
    sliceExplorer(quantity),
  ];
}

function resultChart([name, place]) {
  const quantity = quantitiesByName.get(name);
  if (quantity.summary) return summaryChart(quantity, SMALL);
  const slice = Object.assign(new Slice(quantity), { fixed: new Cell(quantity, place).positions });
  const fixed = slice.others.map((n) => `${quantity.over[n]} = ${quantity.axes[n].text(slice.fixed[n])}`);
  return [sliceChart(slice, SMALL), fixed.length > 0 && caption(`At ${fixed.join(", ")}`)];
}

function scenarioChart([name, place, along], number) {
  const series = data.scenarios.map(([scenario, lines]) => ({ name: scenario || "This run", values: lines[number] }));
  if (!series[0]?.values?.some(isNumber)) return null;
  const [quantity, base] = [quantitiesByName.get(name), JSON.stringify(series[0].values)];
  const differing = series.filter((one, n) => !n || JSON.stringify(one.values) !== base);
  const at = new Cell(quantity, place).labels.map((label, n) =>
    quantity.over[n] === along ? along : quantity.axes[n].paths ? "mean" : label,
  );
  return html(
    "div",
    { class: "result" },
    html("h3", {}, quantity.label ?? name),
    caption(
      html("code", {}, `${name}[${at.join(",")}]`),
      unitOf(quantity),
      differing.length < series.length && ". Scenarios that leave it unchanged are not drawn.",
    ),
    lineChart(plotOf(quantity, SMALL), data.axes.get(along), differing),
  );
}
