// Building elements. Users' text only ever becomes a text node or an attribute's value.

const byId = (id) => document.getElementById(id);

function assembled(element, attributes, children) {
  for (const [key, value] of Object.entries(attributes)) {
    if (key.startsWith("on")) element.addEventListener(key.slice(2), value);
    else if (value !== false && value != null) element.setAttribute(key, value);
  }
  for (const child of children.flat(Infinity)) if (child || child === 0) element.append(child);
  return element;
}

const html = (tag, attributes = {}, ...children) => assembled(document.createElement(tag), attributes, children);
const svg = (tag, attributes = {}, ...children) =>
  assembled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
const fill = (element, ...children) => (element.replaceChildren(), assembled(element, {}, children));

// The one use of markup: MathML that Makeham wrote, with users' text already escaped.
function mathematics(markup) {
  const template = document.createElement("template");
  template.innerHTML = markup;
  return template.content;
}

// The same spelling as the links that were written with the page.
const encoded = (part) =>
  encodeURIComponent(part).replace(/[!'()*]/g, (c) => `%${c.charCodeAt(0).toString(16).toUpperCase()}`);
const link = (...parts) => `#${parts.map(encoded).join("/")}`;
const go = (address) => (location.hash = address);

const range = (count, first = 0) => Array.from({ length: count }, (_, place) => first + place);
const joined = (items, separator) => items.flatMap((item, place) => (place ? [separator, item] : [item]));
const caption = (...children) => html("p", { class: "caption" }, children);
const code = (text) => html("code", { class: "block" }, text);
const tag = (word) => html("span", { class: `tag ${word}` }, word);

function facts(rows) {
  const given = rows.filter(([, content]) => content && content.length !== 0);
  return html(
    "dl",
    { class: "facts" },
    given.map(([term, content]) => [html("dt", {}, term), html("dd", {}, content)]),
  );
}

function chooser(label, texts, chosen, onchange) {
  const options = texts.map((text, place) => html("option", { selected: place === chosen }, text));
  return html(
    "label",
    {},
    `${label} `,
    html("select", { onchange: (event) => onchange(event.target.selectedIndex) }, options),
  );
}
