// How each type of field turns its text into a request's value, and back. A parser throws its complaint.

export const lines = (text) => text.split("\n").map((line, index) => ({ line: line.trim(), number: index + 1 })).filter(({ line }) => line);

/** Split at a tab, as a spreadsheet pastes it, or else as CSV, where a name with a comma is in double quotes. */
function cells(line) {
  if (line.includes("\t")) return line.split("\t").map((cell) => cell.trim()).filter(Boolean);
  const found = [...line.matchAll(/\s*(?:"((?:[^"]|"")*)"\s*(?=,|$)|([^,]+))/g)];
  return found.map(([, quoted, bare]) => quoted?.replaceAll('""', '"') ?? bare.trim()).filter(Boolean);
}

const joined = (items) => items.map((item) => (/[,"]|^\s|\s$/.test(item) ? `"${item.replaceAll('"', '""')}"` : item)).join(", ");

const joinedLines = (lists) => lists.map(joined).join("\n");

function number(text) {
  if (Number.isFinite(Number(text))) return Number(text);
  throw new Error(/^-?\d+,\d+$/.test(text) ? "Write a decimal point, as in 0.5." : "This needs a number.");
}

function pair({ line, number }) {
  const names = cells(line);
  if (names.length === 2) return names;
  const advice = names.length > 2 ? " Put a name that holds a comma in double quotes." : "";
  throw new Error(`Line ${number} needs two names with a comma between them.${advice}`);
}

const FORMATS = {
  text: { parse: (text) => text },
  number: { parse: number },
  json: { parse: JSON.parse, format: JSON.stringify },
  list: { parse: cells, format: joined },
  numbers: {
    parse: (text) => (["none", "[]"].includes(text.toLowerCase()) ? [] : cells(text).map(number)),
    format: (values) => joined(values) || "none",
  },
  lists: { parse: (text) => lines(text).map(({ line }) => cells(line)), format: joinedLines },
  pairs: { parse: (text) => lines(text).map(pair), format: joinedLines },
};

export const parse = (type = "text", text) => FORMATS[type].parse(text);
export const format = (type = "text", value) => (FORMATS[type].format ?? String)(value);
