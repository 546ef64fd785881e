// Finding a quantity by its name, label or source, or a cell by its name or its address in the workbook.

const MOST_MATCHES = 30;

function cellTyped(text) {
  const [, sheet, letters, row] = /^'?(.+?)'?!\$?([A-Za-z]{1,3})\$?(\d+)$/.exec(text) ?? [];
  if (!sheet) return text.includes("[") && cellCalled(text);
  const column = [...letters.toUpperCase()].reduce((number, letter) => number * 26 + letter.charCodeAt(0) - 64, 0);
  return cellAt(sheet.replaceAll("''", "'"), Number(row), column);
}

function matching(text) {
  const cell = cellTyped(text);
  if (cell) return [{ title: cell.name, label: valueText(cell.value, cell.quantity.style), address: cell.link }];
  const wanted = text.toLowerCase().split("[")[0];
  const rank = ({ name }) =>
    name === text
      ? 0
      : name.toLowerCase() === wanted
        ? 1
        : name.toLowerCase().startsWith(wanted)
          ? 2
          : name.toLowerCase().includes(wanted)
            ? 3
            : 4;
  const words = ({ name, label, source, section }) => [name, label, source, section].join(" ").toLowerCase();
  const found = data.quantities.filter((quantity) =>
    wanted.split(/\s+/).every((word) => words(quantity).includes(word)),
  );
  const isOnGraph = byId("graph").classList.contains("shown");
  return found
    .sort((a, b) => rank(a) - rank(b))
    .slice(0, MOST_MATCHES)
    .map((quantity) => ({
      title: quantity.title,
      label: quantity.label,
      address: isOnGraph ? graphLink(quantity, onCanvas.view.key) : quantity.link,
    }));
}

function listenToSearch() {
  const [field, list] = [byId("search"), byId("matches")];
  let [matches, active] = [[], 0];
  const choose = (match) => {
    field.value = "";
    field.blur();
    go(match.address);
  };
  const draw = () => {
    const options = matches.map((match, n) =>
      html(
        "li",
        { id: `match${n}`, role: "option", "aria-selected": String(n === active), onclick: () => choose(match) },
        html("code", {}, match.title),
        html("small", {}, match.label),
      ),
    );
    fill(list, options.length ? options : html("li", { class: "faint" }, "Nothing matches"));
    list.hidden = !field.value.trim() || document.activeElement !== field;
    assembled(field, { "aria-expanded": String(!list.hidden), "aria-activedescendant": options[active]?.id ?? "" }, []);
    options[active]?.scrollIntoView({ block: "nearest" });
  };
  const search = () => {
    [matches, active] = [field.value.trim() ? matching(field.value.trim()) : [], 0];
    draw();
  };
  const onkeydown = (event) => {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (event.key === "Enter" && matches[active]) choose(matches[active]);
    if (step && matches.length) {
      event.preventDefault();
      active = (active + step + matches.length) % matches.length;
      draw();
    }
  };
  assembled(field, { oninput: search, onfocus: search, onblur: draw, onkeydown }, []);
  list.addEventListener("mousedown", (event) => event.preventDefault());
  document.addEventListener("keydown", (event) => {
    if (event.key !== "/" || event.target.matches("input, select")) return;
    event.preventDefault();
    field.focus();
  });
}

function listenToRegister() {
  byId("register-filter")?.addEventListener("input", ({ target }) => {
    for (const body of document.querySelectorAll(".register tbody")) {
      const rows = [...body.querySelectorAll("tr:not(.band)")];
      for (const row of rows) row.hidden = !row.textContent.toLowerCase().includes(target.value.trim().toLowerCase());
      body.hidden = rows.every((row) => row.hidden);
    }
  });
}
