// Every view has an address after the `#`, so links can be shared and the back button works.

const MOST_PRINTED_FORMULAS = 400;
const reportTitle = document.title;
let lastTrail = [];

function addressParts() {
  try {
    return location.hash.slice(1).split("/").map(decodeURIComponent);
  } catch {
    return ["summary"];
  }
}

// The way the reader came is kept with each entry of the history.
function trailTo(cell) {
  const seen = lastTrail.findIndex(([name]) => name === cell.name);
  const trail = history.state?.trail ?? (seen < 0 ? lastTrail : lastTrail.slice(0, seen));
  history.replaceState({ trail }, "");
  lastTrail = [...trail, [cell.name, cell.link]].slice(-50);
  return trail;
}

function detailView(kind, name, labels) {
  const quantity = quantitiesByName.get(name);
  const cell = kind === "cell" && quantity?.cellNamed(labels);
  if (cell) return cellView(cell, trailTo(cell));
  if (quantity && kind === "node") return nodeView(quantity);
  const wanted = labels.length ? `${name}[${labels.join(",")}]` : (name ?? "");
  return [
    html("h1", {}, "Not in this report"),
    html("p", {}, "It has nothing called ", html("code", {}, wanted), "."),
    quantity && traceCommand(wanted),
  ];
}

function showFormulas() {
  if (!byId("formula-list").querySelector(".definition")) fill(byId("formula-list"), formulaList());
}

function route() {
  const [kind, ...rest] = addressParts();
  const isDetail = kind === "node" || kind === "cell";
  const sections = [...document.querySelectorAll("main > section")];
  const section = isDetail
    ? byId("detail")
    : (sections.find(({ id }) => id === kind && id !== "detail") ?? byId("summary"));
  const isSameGraph = kind === "graph" && section.classList.contains("shown");
  for (const each of sections) each.classList.toggle("shown", each === section);
  for (const item of document.querySelectorAll("nav a"))
    item.ariaCurrent = item.hash === `#${section.id}` ? "page" : null;
  document.body.classList.toggle("in-detail", isDetail);
  if (kind !== "cell") lastTrail = [];
  fill(byId("detail"), isDetail && detailView(kind, rest[0], rest.slice(1)));
  document.title = isDetail ? `${byId("cell-name")?.textContent ?? rest[0]} · ${reportTitle}` : reportTitle;
  if (!isSameGraph) focusHeading();
  window.scrollTo(0, 0);
  if (section.id === "graph") showGraph(...rest);
  if (section.id === "workbook") showSheets(...rest);
  if (section.id === "formulas") showFormulas();
  if (isSameGraph && document.activeElement === document.body) byId("canvas").focus();
}

function focusHeading() {
  assembled(document.querySelector(".shown h1"), { tabindex: -1 }, []).focus({ preventScroll: true });
}

function preparePrinting() {
  const count = data.quantities.filter(({ kind }) => kind === "node").length;
  if (count <= MOST_PRINTED_FORMULAS || byId("formulas").classList.contains("shown")) showFormulas();
  else
    fill(
      byId("formula-list"),
      caption(`There are ${grouped(count)}. To have them on paper, open Formulas and print from there.`),
    );
  if (data.sheets) showSheets();
  fill(byId("printed-graph"), stillDiagram(diagram(viewOf(data.graph.first), () => null)));
  const closed = [...document.querySelectorAll("details:not([open], .brief)")];
  for (const details of closed) details.open = true;
  window.addEventListener("afterprint", () => closed.forEach((details) => (details.open = false)), { once: true });
}

function openSymbol({ target }) {
  const quantity = quantitiesByName.get(target.closest("[data-name]")?.getAttribute("data-name"));
  if (quantity) go(quantity.link);
}

await loadData();
for (const holder of document.querySelectorAll("[data-result]"))
  fill(holder, resultChart(data.results[holder.dataset.result]));
if (byId("scenario-charts")) fill(byId("scenario-charts"), data.results.map(scenarioChart));
listenToGraph();
listenToSearch();
listenToRegister();
document.addEventListener("click", openSymbol);
byId("skip").addEventListener("click", (event) => {
  event.preventDefault();
  focusHeading();
});
window.addEventListener("hashchange", route);
window.addEventListener("beforeprint", preparePrinting);
document.body.classList.add("ready");
route();
