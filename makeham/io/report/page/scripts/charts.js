// Lines, fans, bars, histograms and heat maps. A `plot` gives the size, the number style and a description.

const SERIES = 10;

// Where a value is missing the line breaks, and a lone point is a dot.
function linePath(xs, values, y, isDotted) {
  return values
    .map((value, n) => {
      if (!isNumber(value)) return "";
      const point = `${xs[n].toFixed(1)} ${y(value).toFixed(1)}`;
      return isNumber(values[n - 1]) && !isDotted ? `L${point}` : `M${point}h0.01`;
    })
    .join("");
}

const seriesKey = (names) =>
  html(
    "p",
    { class: "key" },
    names.map((name, n) => html("span", {}, html("i", { class: `series${n % SERIES}` }), name)),
  );

// Each series has a name, values along the axis, and perhaps `cell(position)`.
function lineChart(plot, axis, series) {
  const frame = new Frame(plot);
  const y = frame.valueAxis(
    series.flatMap((one) => one.values),
    plot.style,
  );
  const xs = frame.labelAxis(axis, series[0].values.length);
  const lines = series.map((one, n) =>
    svg("path", {
      class: `line series${n % SERIES}${plot.isDotted ? " dots" : ""}`,
      d: linePath(xs, one.values, y, plot.isDotted),
    }),
  );
  frame.add(lines.reverse());
  frame.point((x, height) => {
    const n = nearest(xs, x);
    const one =
      series[
        nearest(
          series.map(({ values }) => (isNumber(values[n]) ? y(values[n]) : Infinity)),
          height,
        )
      ];
    const cell = one.cell?.(n);
    return {
      text: `${cell?.name ?? `${one.name}, ${axis.text(n)}`} = ${valueText(one.values[n], plot.style)}`,
      address: cell?.link,
    };
  });
  return frame.figure(
    plot.description,
    (series.length > 1 || series[0].name) && seriesKey(series.map((one) => one.name)),
  );
}

// Each row has the statistics of one label.
function fanChart(plot, axis, rows) {
  const frame = new Frame(plot);
  const y = frame.valueAxis(
    rows.flatMap((row) => [row.p05, row.p95]),
    plot.style,
  );
  const xs = frame.labelAxis(axis, rows.length);
  const edge = (key) => rows.flatMap((row, n) => (isNumber(row[key]) ? [`${xs[n]},${y(row[key])}`] : []));
  const band = (low, high) =>
    svg("polygon", { class: "spread series0", points: [...edge(low), ...edge(high).reverse()].join(" ") });
  frame.add(
    band("p05", "p95"),
    band("p25", "p75"),
    svg("path", {
      class: "line series0",
      d: linePath(
        xs,
        rows.map((row) => row.p50),
        y,
      ),
    }),
  );
  frame.point((x) => ({ text: `${axis.text(nearest(xs, x))}: ${spreadText(rows[nearest(xs, x)], plot.style)}` }));
  return frame.figure(plot.description, spreadKey(rows));
}

function spreadKey(rows) {
  const counts = [...new Set(extent(rows.map((row) => row.count)))].map(grouped).join(" to ");
  return html("p", { class: "key" }, `Median, with 25% to 75% and 5% to 95%, of ${counts} numbers`);
}

const spreadText = (row, style) =>
  `median ${valueText(row.p50, style)}, 5% ${valueText(row.p05, style)}, 95% ${valueText(row.p95, style)}`;

function rowFrame(plot, names, rowHeight) {
  const texts = names.map((name) => clipped(name, 24));
  const frame = new Frame(
    { ...plot, height: names.length * rowHeight + 36 },
    14 + 6.6 * Math.max(...texts.map((text) => text.length)),
  );
  frame.bottom = frame.height - 26;
  frame.middle = (n) => frame.top + (n + 0.5) * rowHeight;
  frame.add(
    texts.map((text, n) => svg("text", { x: frame.left - 8, y: frame.middle(n) + 4, "text-anchor": "end" }, text)),
  );
  return frame;
}

function intervalChart(plot, names, rows) {
  const frame = rowFrame(plot, names, rows.length > 8 ? 20 : 38);
  const x = frame.valueAxis(
    rows.flatMap((row) => [row.p05, row.p95]),
    plot.style,
    true,
  );
  const span = (n, from, to, kind) =>
    svg("rect", { class: `${kind} series0`, x: from, width: to - from, y: frame.middle(n) - 8, height: 16 });
  frame.add(
    rows.map(
      (row, n) =>
        isNumber(row.p50) && [
          span(n, x(row.p05), x(row.p95), "spread"),
          span(n, x(row.p25), x(row.p75), "spread"),
          span(n, x(row.p50) - 1, x(row.p50) + 1, "solid"),
        ],
    ),
  );
  frame.point((_, y) => {
    const n = nearest(
      rows.map((_, place) => frame.middle(place)),
      y,
    );
    return { text: `${names[n]}: ${spreadText(rows[n], plot.style)}` };
  });
  return frame.figure(plot.description, spreadKey(rows));
}

function barChart(plot, names, series) {
  const thickness = series.length > 1 ? 8 : 14;
  const frame = rowFrame(plot, names, thickness * series.length + 10);
  const x = frame.valueAxis(
    series.flatMap((one) => one.values),
    plot.style,
    true,
    true,
  );
  series.forEach((one, s) =>
    one.values.forEach((value, n) => {
      if (!isNumber(value)) return;
      const y = frame.middle(n) + (s - series.length / 2) * thickness;
      const bar = svg("rect", {
        class: `solid series${s % SERIES}`,
        x: Math.min(x(0), x(value)),
        width: Math.abs(x(value) - x(0)),
        y,
        height: thickness - 1,
      });
      const cell = one.cell(n);
      frame.add(
        svg(
          "a",
          { href: cell.link, tabindex: -1 },
          svg("title", {}, `${cell.name} = ${valueText(value, plot.style)}`),
          bar,
        ),
      );
    }),
  );
  return frame.figure(plot.description, series.length > 1 && seriesKey(series.map((one) => one.name)));
}

function histogram(plot, { edges, counts }, statistics) {
  const frame = new Frame(plot);
  const y = frame.valueAxis(counts, {}, false, true);
  const x = scale(edges[0], edges.at(-1), frame.left, frame.right);
  const ticks = ticksOver(edges[0], edges.at(-1), 6, edges[1] - edges[0] === 1 ? 1 : 0).filter(
    (tick) => tick >= edges[0] && tick <= edges.at(-1),
  );
  const text = tickText(ticks, plot.style);
  frame.add(
    ticks.map((tick) => svg("text", { x: x(tick), y: frame.bottom + 17, "text-anchor": "middle" }, text(tick))),
  );
  frame.add(
    counts.map((count, n) => {
      const [width, height] = [Math.max(1, x(edges[n + 1]) - x(edges[n]) - 1), count && Math.max(1, y(0) - y(count))];
      return svg("rect", { class: "solid series0", x: x(edges[n]), width, y: y(0) - height, height });
    }),
  );
  frame.footing(`Counts among ${counted(statistics.count, "number")}`);
  return frame.figure(plot.description, html("p", { class: "key" }, spreadText(statistics, plot.style)));
}

const RAMP_STEPS = 24;

function heatColour(level) {
  const [end, share] = [level < 0 ? [176, 84, 14] : [14, 62, 120], Math.abs(level) / RAMP_STEPS];
  return `rgb(${end.map((part) => Math.round(243 + (part - 243) * share)).join(" ")})`;
}

// A series for each label of `down`, the first at the bottom. Neighbours of one shade are drawn as one strip.
function heatMap(plot, across, down, series) {
  const marks = spaced(down, series.length, 8).map((n) => [n, clipped(down.text(n), Math.floor(plot.width / 32))]);
  const frame = new Frame(
    { ...plot, height: plot.height * 1.2 },
    28 + 7.2 * Math.max(...marks.map(([, text]) => text.length)),
  );
  frame.right -= 70;
  const [columns, rows] = [series[0].values.length, series.length];
  const [low, high] = extent(series.flatMap((one) => one.values));
  const [zero, reach] = low < 0 ? [0, Math.max(-low, high)] : [low, high - low || 1];
  const level = (value) => (isNumber(value) ? Math.round(((value - zero) / reach) * RAMP_STEPS) : null);
  const [x, y] = [scale(0, columns, frame.left, frame.right), scale(0, rows, frame.bottom, frame.top)];
  const strips = new Map();
  series.forEach(({ values }, row) => {
    for (let start = 0, end = 1; start < columns; end++) {
      const shade = level(values[start]);
      if (end < columns && level(values[end]) === shade) continue;
      if (shade !== null)
        strips.set(shade, `${strips.get(shade) ?? ""}M${x(start)} ${y(row)}H${x(end)}V${y(row + 1)}H${x(start)}z`);
      start = end;
    }
  });
  frame.add(
    [...strips].map(([shade, d]) => svg("path", { d, fill: heatColour(shade), "shape-rendering": "crispEdges" })),
  );
  frame.labelAxis(across, columns, true);
  frame.add(
    marks.map(([n, text]) => svg("text", { x: frame.left - 6, y: y(n + 0.5) + 4, "text-anchor": "end" }, text)),
  );
  frame.add(
    svg(
      "text",
      { transform: `translate(10 ${y(rows / 2)}) rotate(-90)`, "text-anchor": "middle" },
      clipped(down.title, 36),
    ),
  );
  heatKey(frame, low, high, level, plot.style);
  frame.point((atX, atY) => {
    const cell = series[
      nearest(
        range(rows).map((n) => y(n + 0.5)),
        atY,
      )
    ].cell(
      nearest(
        range(columns).map((n) => x(n + 0.5)),
        atX,
      ),
    );
    return { text: `${cell.name} = ${valueText(cell.value, plot.style)}`, address: cell.link };
  });
  return frame.figure(plot.description);
}

function heatKey(frame, low, high, level, style) {
  const y = scale(0, RAMP_STEPS, frame.bottom, frame.top);
  frame.add(
    range(RAMP_STEPS).map((n) => {
      const colour = heatColour(level(low + ((high - low) * (n + 0.5)) / RAMP_STEPS));
      return svg("rect", { x: frame.right + 14, width: 10, y: y(n + 1), height: y(n) - y(n + 1) + 0.5, fill: colour });
    }),
  );
  const digits = Math.min(15, 3 + Math.max(0, Math.round(Math.log10(Math.abs(high) / (high - low || 1)))));
  const ticks = [...new Set([low, (low + high) / 2, high])].map((tick) => Number(tick.toPrecision(digits)));
  const text = tickText(ticks, style);
  frame.add(ticks.map((tick, n) => svg("text", { x: frame.right + 29, y: y((n * RAMP_STEPS) / 2) + 4 }, text(tick))));
}
