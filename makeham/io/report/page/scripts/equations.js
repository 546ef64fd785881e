// Equations that fit their column. A browser never breaks mathematics across lines, so it is given the pieces.

const [RULER_SIZE, WIDEST_EMS, SURELY_NARROW] = [16, 82, 30];
const caseText = ({ formula, when }) => (when ? `${formula}    when ${when}` : formula);

function piecesOf(math) {
  const row = math.firstElementChild;
  if (row.localName !== "mrow" || row.hasAttribute("data-name")) return [math];
  const pieces = [math.cloneNode()];
  for (const part of [...row.children]) {
    const isSign = part.localName === "mo" && "+−·=".includes(part.textContent);
    if (isSign) part.setAttribute("form", "infix");
    if (isSign && part.textContent !== "=") pieces.push(math.cloneNode());
    pieces.at(-1).append(part);
  }
  return pieces;
}

// A piece that is still too wide is set smaller, and beyond that the text is shown instead.
function equationView({ math, cases, where }, kind = "") {
  const pieces = math ? piecesOf(mathematics(math).firstElementChild) : [];
  const wide = pieces.filter((piece) => piece.textContent.length > SURELY_NARROW);
  fill(byId("ruler"), wide);
  const ems = Math.max(1, ...wide.map((piece) => piece.getBoundingClientRect().width / RULER_SIZE));
  fill(byId("ruler"));
  const text = () => [cases.map((each) => code(clipped(caseText(each), 2000))), where && code(`where ${where}`)];
  const inner = html("div", {}, math && ems <= WIDEST_EMS ? pieces : text());
  inner.style.setProperty("--ems", inner.querySelector("math") ? ems * 1.04 : 1);
  return html("div", { class: `equation ${kind}` }, inner);
}
