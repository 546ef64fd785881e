// The scales and frame that every chart shares.

function extent(numbers) {
  return numbers.reduce(
    ([low, high], x) => (isNumber(x) ? [Math.min(low, x), Math.max(high, x)] : [low, high]),
    [Infinity, -Infinity],
  );
}

// Round ticks that cover low..high.
function ticksOver(low, high, wanted, leastStep = 0) {
  if (high - low <= 1e-12 * Math.abs(high))
    [low, high] = [low - (Math.abs(low) / 10 || 1), high + (Math.abs(high) / 10 || 1)];
  const rough = Math.max(high / wanted - low / wanted, leastStep, 1e-300);
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((multiple) => multiple * power >= rough * 0.999);
  const first = Math.floor(low / step);
  return range(Math.ceil(high / step) - first + 1, first).map((n) => Number((n * step).toPrecision(14)));
}

function tickText(ticks, style = {}) {
  const largest = Math.max(...ticks.map(Math.abs));
  const isExtreme = largest >= 1e15 || largest < 1e-4;
  if (style.date) return (tick) => styledNumber(tick, style);
  const notation = isExtreme ? "scientific" : largest >= 1e5 && !style.percent ? "compact" : "standard";
  const options = {
    notation,
    maximumSignificantDigits: 12,
    useGrouping: largest >= 1e4,
    style: style.percent ? "percent" : "decimal",
  };
  return (tick) => (tick ? formatted(tick, options) : "0");
}

const scale = (low, high, from, to) => (x) => from + ((x - low) / (high - low || 1)) * (to - from);
const clipped = (text, length) => (text.length > length ? `${text.slice(0, length - 1)}…` : text);

class Frame {
  constructor({ width, height }, left = 54) {
    Object.assign(this, { width, height, left, right: width - 12, top: 10, bottom: height - 40 });
    this.picture = svg("svg", { viewBox: `0 0 ${width} ${height}`, role: "img" });
    this.reading = html("div", { class: "reading" });
  }

  add(...children) {
    assembled(this.picture, {}, children);
  }

  // A value axis starts at zero unless that would flatten the picture.
  valueAxis(numbers, style, isAcross = false, fromZero = false) {
    let [low, high] = extent(numbers);
    if (low > 0 && (fromZero || low < high / 2)) low = 0;
    if (high < 0 && (fromZero || high > low / 2)) high = 0;
    const ticks = ticksOver(low, high, 5);
    const text = tickText(ticks, style);
    const place = scale(ticks[0], ticks.at(-1), ...(isAcross ? [this.left, this.right] : [this.bottom, this.top]));
    for (const tick of ticks) {
      const at = place(tick);
      const ends = isAcross
        ? { x1: at, x2: at, y1: this.top, y2: this.bottom }
        : { x1: this.left, x2: this.right, y1: at, y2: at };
      const where = isAcross
        ? { x: at, y: this.bottom + 17, "text-anchor": "middle" }
        : { x: this.left - 7, y: at + 4, "text-anchor": "end" };
      this.add(svg("line", { class: tick ? "grid" : "zero", ...ends }), svg("text", where, text(tick)));
    }
    return place;
  }

  // Gives where each of the first `count` labels stands. Numbers stand to scale, unless `isEven`.
  labelAxis(axis, count, isEven = false) {
    const numbers = range(count).map((n) => (axis.numeric && !isEven ? Number(axis.text(n)) : n));
    const [low, high] = isEven ? [-0.5, count - 0.5] : extent(numbers);
    const place = scale(low, high, this.left, this.right);
    const room = Math.floor((this.right - this.left) / (axis.numeric ? 62 : 90));
    const marks =
      axis.numeric && !isEven
        ? ticksOver(low, high, room, numbers.every(Number.isInteger) ? 1 : 0)
            .filter((x) => x >= low && x <= high)
            .map((x) => [x, String(x)])
        : spaced(axis, count, room).map((n) => [n, clipped(axis.text(n), 11)]);
    this.add(
      marks.map(([x, text]) => svg("text", { x: place(x), y: this.bottom + 17, "text-anchor": "middle" }, text)),
    );
    this.footing(axis.title);
    return numbers.map(place);
  }

  footing(text) {
    this.add(
      svg("text", { x: (this.left + this.right) / 2, y: this.height - 5, "text-anchor": "middle" }, clipped(text, 70)),
    );
  }

  // `find` gives the words for a point of the picture, and perhaps the address that a click there opens.
  point(find) {
    const found = (event) => {
      const { x, y } = new DOMPoint(event.clientX, event.clientY).matrixTransform(
        this.picture.getScreenCTM().inverse(),
      );
      return find(x, y) ?? {};
    };
    const pad = svg("rect", {
      class: "pad",
      x: this.left,
      y: this.top,
      width: this.right - this.left,
      height: this.bottom - this.top,
    });
    this.add(
      assembled(
        pad,
        {
          onpointermove: (event) => {
            const { text, address } = found(event);
            fill(this.reading, text);
            pad.classList.toggle("leads", Boolean(address));
          },
          onpointerleave: () => fill(this.reading),
          onclick: (event) => found(event).address && go(found(event).address),
        },
        [],
      ),
    );
  }

  figure(description, key) {
    this.picture.setAttribute("aria-label", description);
    return html("figure", { class: "chart" }, this.picture, key, this.reading);
  }
}

// The positions of a few labels, at round intervals.
function spaced(axis, count, room) {
  const [, step] = ticksOver(0, count, room, 1);
  const offset = axis.step === 1 ? ((-axis.start % step) + step) % step : 0;
  return range(count).filter((n) => n % step === offset);
}

const nearest = (places, x) =>
  places.reduce((best, at, n) => (Math.abs(at - x) < Math.abs(places[best] - x) ? n : best), 0);
