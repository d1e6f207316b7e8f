// The request form. A field's name is its path in the request, and the methods' fields come from their schemas.

import { $, $$, html, prose, put } from "./dom.js";

// What is not a number goes as text, for the server to name.
const number = (text) => (Number.isFinite(Number(text)) ? Number(text) : text);
const list = (text) => text.split(",").map((item) => item.trim()).filter(Boolean);
/** Split at a tab, as a spreadsheet pastes it, or else as CSV, where a name with a comma is in double quotes. */
const cells = (line) =>
  line.includes("\t")
    ? line.split("\t").map((cell) => cell.trim())
    : [...line.matchAll(/\s*(?:"((?:[^"]|"")*)"\s*|([^,]+))/g)].map(([, quoted, bare]) => quoted?.replaceAll('""', '"') ?? bare.trim());
const PARSERS = {
  number,
  list,
  boolean: (text) => text === "true",
  numbers: (text) => (text.toLowerCase() === "none" ? [] : list(text).map(number)),
  pairs: (text) => text.split("\n").map((line) => line.trim()).filter(Boolean).map(cells),
};
// Past this, the signals are megabytes of the result, so they wait to be asked for.
const MOST_SAMPLES_PLOTTED_UNASKED = 100_000;
let methods = [];

/** The fields that are filled in, as a request's options. */
export function readOptions() {
  const options = {};
  for (const field of $$("#request [name]")) {
    const text = field.value.trim();
    if (!text || field.disabled || (field.type === "checkbox" && !field.checked)) continue;
    const path = field.name.split(".");
    const last = path.pop();
    const parent = path.reduce((object, name) => (object[name] ??= {}), options);
    parent[last] = PARSERS[field.dataset.type]?.(text) ?? text;
  }
  return options;
}

export function setFileOptions(options) {
  for (const field of $$("#file-options [name]")) field.value = options[field.name] ?? "";
}

/** A covariance has no samples to plot. A box that the user has touched keeps their choice. */
export function offerHiddenSignals({ kind, n_samples: samples }) {
  const box = $("[name=hidden_signals]");
  box.disabled = kind === "covariance";
  box.defaultChecked = !box.disabled && samples <= MOST_SAMPLES_PLOTTED_UNASKED;
}

/** Marks the field that holds a JSON Pointer and unfolds it. Returns the field, if the form has one. */
export function markField(pointer) {
  const name = pointer?.slice(1).replaceAll("/", ".");
  const fields = $$("#request [name]");
  const marked = fields.find((field) => `${name}.`.startsWith(`${field.name}.`));
  for (const field of fields) field.setAttribute("aria-invalid", field === marked);
  marked?.closest("details")?.setAttribute("open", "");
  return marked;
}

export function showMethods(list) {
  methods = list;
  const chosen = $("#method").value || "auto";
  const families = [...new Set(methods.map((method) => method.family))];
  const group = (family) =>
    html(
      "optgroup",
      { label: family.replaceAll("_", " ") },
      methods.filter((method) => method.family === family).map((method) => new Option(method.id)),
    );
  put($("#method"), families.map(group));
  if (methods.some((method) => method.id === chosen)) $("#method").value = chosen;
  showParams();
}

export function showParams() {
  const method = methods.find(({ id }) => id === $("#method").value);
  put($("#method-summary"), prose(`${method.summary} Up to ${method.max_nodes.toLocaleString("en")} nodes.`));
  put($("#engine"), new Option("The fastest", ""), method.engines.map((engine) => new Option(engine)));
  const schemas = Object.entries(method.params.properties ?? {});
  put($("#params"), schemas.map(([name, schema]) => paramField(name, schema, method.params.$defs)));
}

function paramField(name, schema, definitions) {
  const branch = schema.anyOf?.find(({ type }) => type !== "null") ?? schema;
  const { type, enum: values } = branch.$ref ? definitions[branch.$ref.split("/").pop()] : branch;
  const choices = values ?? (type === "boolean" ? [true, false] : null);
  const blank = schema.default == null ? "From the data" : `Default: ${schema.default}`;
  const attributes = { name: `params.${name}`, "data-type": type === "integer" ? "number" : type };
  const field = choices
    ? html("select", attributes, new Option(blank, ""), choices.map((choice) => new Option(choice)))
    : html("input", { ...attributes, placeholder: blank });
  const help = html("span", { class: "hint" }, prose(schema.description ?? ""));
  return html("label", { class: "wide" }, html("code", {}, name), field, help);
}
