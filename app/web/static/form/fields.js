// The request form. A field's name is its path in the request, and what is typed outlives a reload.

import { Refusal } from "../api.js";
import { $, $$, html, put } from "../dom.js";
import { format, parse } from "./formats.js";

export const fields = (within = "#request") => $$(`:is(${within}) [name]`);
const isBox = (field) => field.type === "checkbox";
const textOf = (field) => (isBox(field) ? (field.checked ? "true" : "") : field.value.trim());
const valueAt = (options, name) => name.split(".").reduce((object, part) => object?.[part], options);

function setText(field, text) {
  if (isBox(field)) return (field.checked = text === "true");
  // A list's options may come from the server, and not be here yet.
  if ("open" in field.dataset && text && ![...field.options].some(({ value }) => value === text))
    field.append(new Option(field.dataset.type === "json" ? JSON.parse(text).join(" and ") : text, text));
  field.value = text;
  if (field.selectedIndex === -1) field.selectedIndex = 0;
}

/** Fills a list with `options`, and keeps its choice. */
export function offer(select, ...options) {
  const { value } = select;
  put(select, options);
  setText(select, value);
}

/** The fields that are filled in, as a request's options. Throws a `Refusal` that points at a field that is wrong. */
export function readOptions(among = fields()) {
  const options = {};
  const tuning = among.includes($("[name=tune]")) && $("[name=tune]").matches(":checked:enabled");
  const grid = {};
  for (const field of among.filter(({ disabled }) => !disabled)) {
    const [text, path] = [textOf(field), field.name.split(".")];
    try {
      if (!text && field.required) throw new Error(field.dataset.missing);
      if (!text) continue;
      if (tuning && path[0] === "params" && text.includes(",")) grid[path[1]] = parse("numbers", text);
      else path.slice(0, -1).reduce((object, name) => (object[name] ??= {}), options)[path.at(-1)] = parse(field.dataset.type, text);
    } catch (error) {
      throw new Refusal(422, error.message, { pointer: `/${path.join("/")}` });
    }
  }
  return Object.keys(grid).length ? { ...options, tune: grid } : options;
}

/** The reverse of `readOptions`. With `clear`, the fields that `options` leaves out are emptied. */
export function writeOptions(options, { clear = false } = {}) {
  if (options.method || clear) setText($("#method"), options.method ?? "auto");
  $("#method").dispatchEvent(new Event("input"));
  for (const field of fields().filter(({ name }) => name !== "method")) {
    const tried = field.name.startsWith("params.") && options.tune?.[field.name.split(".")[1]];
    const value = valueAt(options, field.name);
    if (tried) setText(field, format("numbers", tried));
    else if (value != null) setText(field, isBox(field) ? String(Boolean(value)) : format(field.dataset.type, value));
    else if (clear) setText(field, field.defaultValue && !isBox(field) ? field.defaultValue : "");
  }
  if (options.resamples || clear) $("#resample").checked = options.resamples > 0;
  changed();
}

const typed = JSON.parse(sessionStorage.getItem("form")) ?? {};
// Two methods may each have a parameter of the same name.
const keyOf = (field) => (field.closest("#params, #engine") ? `${$("#method").value} ${field.name}` : field.name || field.id);

export function restore(among = [...fields(), $("#resample")]) {
  for (const field of among) if (keyOf(field) in typed) setText(field, typed[keyOf(field)]);
}

/** Empties the fields, and returns a function that fills them again, or null if they were empty. */
export function setAside(among) {
  const kept = among.map((field) => [field, textOf(field)]).filter(([, text]) => text);
  const fill = (again) => {
    for (const [field, text] of kept) setText(field, again ? text : "");
    changed();
  };
  fill(false);
  return kept.length ? () => fill(true) : null;
}

/** To be called after any change, by hand or by script. */
export function changed() {
  $("[name=resamples]").disabled = !$("#resample").checked;
  for (const field of [...fields(), $("#resample")]) typed[keyOf(field)] = isBox(field) ? textOf(field) : field.value;
  try {
    sessionStorage.setItem("form", JSON.stringify(typed));
  } catch {
    // Megabytes of known edges do not fit, and the form works without.
  }
  // A folded section says how much is set in it, so that nothing applies unseen.
  for (const section of $$("#request details")) {
    const count = [...section.querySelectorAll("[name]:enabled")].filter(textOf).length;
    section.querySelector(".badge")?.remove();
    if (count) section.firstElementChild.append(html("span", { class: "badge" }, `${count} set`));
  }
  dispatchEvent(new Event("form-changed"));
}
