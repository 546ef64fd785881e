// The model's values and workings, unpacked as they are asked for. Nothing here evaluates a formula.

let data;
const quantitiesByName = new Map();

async function loadData() {
  const bytes = Uint8Array.from(atob(byId("page-data").textContent), (character) => character.charCodeAt(0));
  data = await new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"))).json();
  const axes = new Map(Object.entries(data.dimensions).map(([name, entry]) => [name, new Axis(name, entry)]));
  data.axes = axes;
  data.quantities = data.quantities.map(
    (entry, number) =>
      new Quantity(
        entry,
        number,
        entry.over.map((name) => axes.get(name)),
      ),
  );
  for (const quantity of data.quantities) quantitiesByName.set(quantity.name, quantity);
  for (const [from, to, lag] of data.graph.links) {
    const [source, target] = [data.quantities[from], data.quantities[to]];
    target.precedents.push({ quantity: source, lag });
    source.dependents.push({ quantity: target, lag });
  }
}

function accumulated(differences) {
  let total = 0;
  return differences.map((difference) => (total += difference));
}

class Axis {
  constructor(name, entry) {
    Object.assign(this, entry, { name, title: entry.label || name });
  }

  text(position) {
    return this.labels ? (this.labels[position] ?? `#${position + 1}`) : String(this.start + position * this.step);
  }

  position(text) {
    if (this.labels) {
      const bare = (label) => label.replace(/^"(.*)"$/s, "$1").toLowerCase();
      const entries = Object.entries(this.labels);
      const found =
        entries.find(([, label]) => label === text) ?? entries.find(([, label]) => bare(label) === bare(text));
      return found ? Number(found[0]) : -1;
    }
    const position = text.trim() ? (Number(text) - this.start) / this.step : -1;
    return Number.isInteger(position) && position >= 0 && position < this.size ? position : -1;
  }
}

class Quantity {
  #places;
  #records;
  #addresses;

  constructor(entry, number, axes) {
    Object.assign(this, entry, { number, axes, precedents: [], dependents: [] });
    this.size = axes.reduce((size, axis) => size * axis.size, 1);
    this.title = axes.length ? `${this.name}[${this.over.join(", ")}]` : this.name;
    this.link = link("node", this.name);
  }

  cell(positions) {
    return new Cell(
      this,
      positions.reduce((place, position, n) => place * this.axes[n].size + position, 0),
    );
  }

  cellNamed(labels) {
    const positions = labels.length === this.axes.length ? this.axes.map((axis, n) => axis.position(labels[n])) : [-1];
    return positions.includes(-1) ? null : this.cell(positions);
  }

  // For each held cell, where it stands in the lists of values, origins and addresses.
  get places() {
    return (this.#places ??= new Map(accumulated(this.cells).map((cell, place) => [cell, place])));
  }

  get addresses() {
    const { names, sheets, rows, columns } = this.sheet;
    if (!this.#addresses) {
      const [sheet, row, column] = [sheets, rows, columns].map(accumulated);
      this.#addresses = row.map((_, n) => ({ sheet: names[sheet[n]], row: row[n], column: column[n] }));
    }
    return this.#addresses;
  }

  get records() {
    if (this.#records) return this.#records;
    const [last, stream] = [new Map(), this.workings.stream];
    let at = 0;
    this.#records = new Map();
    for (const cell of accumulated(this.workings.cells)) {
      const template = data.templates[stream[at++]];
      const before = last.get(template);
      const stored = stream.slice(at, (at += template.holes.length + 3 * template.runs.length));
      const items = stored.map((item, n) => (typeof item === "string" || !before ? item : item + before[n]));
      last.set(template, items);
      this.#records.set(cell, { template, items });
    }
    return this.#records;
  }
}

class Cell {
  constructor(quantity, place) {
    this.quantity = quantity;
    this.place = place;
  }

  get positions() {
    let rest = this.place;
    const backwards = [...this.quantity.axes].reverse().map(({ size }) => {
      const position = rest % size;
      rest = (rest - position) / size;
      return position;
    });
    return backwards.reverse();
  }

  get labels() {
    return this.positions.map((position, n) => this.quantity.axes[n].text(position));
  }

  get name() {
    return this.quantity.name + (this.quantity.axes.length ? `[${this.labels.join(",")}]` : "");
  }

  get link() {
    return link("cell", this.quantity.name, ...this.labels);
  }

  // `undefined` when the report does not hold it.
  get value() {
    return this.quantity.values[this.quantity.places.get(this.place)];
  }

  get origin() {
    const { origins, places } = this.quantity;
    return origins?.length === 1 && places.has(this.place) ? origins[0] : origins?.[places.get(this.place)];
  }

  get address() {
    const address = this.quantity.sheet && this.quantity.addresses[this.quantity.places.get(this.place)];
    return address?.row ? address : null;
  }

  // The case that applied, its formula as text with cells between, and the runs of cells that it read.
  get workings() {
    const record = this.quantity.workings && this.quantity.records.get(this.place);
    if (!record) return null;
    const { template, items } = record;
    const holes = template.holes.map((number, n) =>
      number === null ? items[n] : new Cell(data.quantities[number], items[n]),
    );
    const runs = template.runs.map(([number, isDeciding], n) => {
      const [first, step, count] = items.slice(holes.length + 3 * n);
      return { isDeciding, count, cell: (term) => new Cell(data.quantities[number], first + term * step) };
    });
    const pieces = template.texts.flatMap((text, n) => [text, holes[n] ?? ""]);
    return { applied: this.quantity.cases[template.case], pieces, runs, more: template.more };
  }
}

// All that a quantity reaches along `way`, which is "precedents" or "dependents".
function reached(quantity, way) {
  const found = new Set(quantity[way].map((next) => next.quantity));
  for (const member of found) for (const next of member[way]) found.add(next.quantity);
  return found;
}
