// Values, addresses and commands as text.

const formats = new Map();

function formatted(number, options) {
  const key = JSON.stringify(options);
  if (!formats.has(key)) formats.set(key, new Intl.NumberFormat("en", options));
  return formats.get(key).format(number);
}

const isNumber = (value) => typeof value === "number";
const grouped = (count) => formatted(count, {});
const counted = (count, noun) => `${grouped(count)} ${noun}${count === 1 ? "" : "s"}`;
const isUndefined = (value) => value !== null && typeof value === "object" && !value.error;

// Seven significant digits, but every digit of a whole part, as in a trace.
function shortNumber(number, useGrouping = Math.abs(number) >= 1e4) {
  const size = Math.abs(number);
  if (size && (size < 1e-4 || size >= 1e15)) return number.toExponential(6).replace(/\.?0*e\+?/, "e");
  return formatted(
    number,
    size >= 1e7 ? { maximumFractionDigits: 0, useGrouping } : { maximumSignificantDigits: 7, useGrouping },
  );
}

function styledNumber(number, { decimals, percent, grouped: useGrouping, date }) {
  // Excel's serial numbers before March 1900 count a day that never was.
  if (date && number > 60 && number < 2958466)
    return new Date((Math.floor(number) + data.epoch) * 864e5).toISOString().slice(0, 10);
  if (decimals === undefined || Math.abs(number) >= 1e15) return shortNumber(number);
  const style = percent ? "percent" : "decimal";
  const text = formatted(number, {
    style,
    useGrouping,
    minimumFractionDigits: decimals,
    maximumFractionDigits: decimals,
  });
  return number && !/[1-9]/.test(text)
    ? formatted(number, { maximumSignificantDigits: 2, notation: Math.abs(number) < 1e-4 ? "scientific" : "standard" })
    : text;
}

function valueText(value, style = {}) {
  if (isNumber(value)) return styledNumber(value, style);
  if (value === undefined) return "not in this report";
  if (value === null) return "blank";
  if (typeof value === "object") return value.error ?? "not defined";
  return value === "" ? '""' : String(value);
}

// As a formula spells it.
function termText(value) {
  if (isNumber(value)) return value < 0 ? `(${shortNumber(value, false)})` : shortNumber(value, false);
  if (typeof value === "string") return `"${value.replaceAll('"', '""')}"`;
  return value === null ? "blank()" : isUndefined(value) ? "#REF!" : valueText(value);
}

const unitOf = ({ unit }) => unit && unit !== "1" && [" ", html("span", { class: "unit" }, unit)];
const columnLetters = (column) =>
  column ? columnLetters(Math.floor((column - 1) / 26)) + String.fromCharCode(65 + ((column - 1) % 26)) : "";

function addressText({ sheet, row, column }) {
  return `${/^[\p{L}_][\p{L}\d_]*$/u.test(sheet) ? sheet : `'${sheet.replaceAll("'", "''")}'`}!${columnLetters(column)}${row}`;
}

function traceCommand(cellName, ...options) {
  const word = /["$`!\\]/.test(cellName) ? `'${cellName.replaceAll("'", `'"'"'`)}'` : `"${cellName}"`;
  const lines = [data.preparation, [data.trace, word, ...options].join(" ")];
  return html("pre", { class: "command" }, lines.filter(Boolean).join("\n"));
}
