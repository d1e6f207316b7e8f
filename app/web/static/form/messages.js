// The server's messages in the form's words, and its errors at the fields that they are about.

import { $, button, capital, html } from "../dom.js";
import { fields } from "./fields.js";
import { lines } from "./formats.js";

// Parts of a request that have no field of their own name.
const ALIASES = new Map([["edges", "edges.rule"], ["value", "edges.value"], ["groups", "group_by"]]);

const labelOf = (field) => field.dataset.label ?? field.labels[0].textContent.trim().split("\n")[0].trim();
const optionOf = (field, value) => [...(field?.options ?? [])].find((option) => (option.value || "auto") === value);

/** The server names fields and values as a request spells them, in backticks. */
export function prose(text) {
  const named = fields().filter(({ name }) => !name.startsWith("params."));
  // Methods and engines keep their names, and `threshold` is a parameter as well as a rule.
  const namesakes = /\b(rules?|edges)\b/.test(text) ? "#method, #engine" : "#method, #engine, [name='edges.rule']";
  let last;
  const inWords = (token) => {
    if (token.includes(": ")) return token.split(": ").flatMap((part, index) => [index ? " set to " : "", inWords(part)]);
    const field = named.find(({ name }) => [token, `preprocess.${token}`, ALIASES.get(token)].includes(name));
    if (field) return `“${labelOf((last = field))}”`;
    if (token === "[]") return `“${optionOf(last, token)?.text ?? "none"}”`;
    // Words such as `none` and `auto` are a value only of the field that was just named.
    const choosers = ["auto", "none", "keep"].includes(token) ? [last] : [last, ...named];
    const option = choosers.filter((each) => each && !each.closest(namesakes)).map((each) => optionOf(each, token)).find(Boolean);
    return option ? `“${option.text}”` : html("code", {}, token);
  };
  return text.replaceAll("`groups` or `group_by`", "`group_by`").split(/`([^`]+)`/).map((part, index) => {
    // “Use `auto`” means the method, and not the last field's “Automatic”.
    if (/\b(use|try) $/i.test(part)) last = undefined;
    return index % 2 ? inWords(part) : part;
  });
}

export const problem = (text) => html("p", { class: "problem" }, prose(text));

/** `apply` gets the fields of a remedy that is pressed. */
export const warningItems = (warnings, apply) =>
  warnings.map(({ message, remedy }) =>
    html("li", {}, prose(message), remedy && button(remedy.label, () => apply(remedy.fields), { class: "remedy" })),
  );

export function clearError(within = document) {
  for (const note of within.querySelectorAll(".field-error")) note.remove();
  for (const field of within.querySelectorAll("#request [aria-invalid]")) field.removeAttribute("aria-invalid");
}

function fieldAt(pointer) {
  // The values to try for a parameter are typed in that parameter's field.
  const path = `${pointer}.`.slice(1).replaceAll("/", ".").replace(/^tune\.(?=.)/, "params.");
  if (/^(file|signals|covariance)\./.test(path)) return $("#file");
  return fields().find(({ name }) => path.startsWith(`${name}.`)) ?? (path === "edges." ? $("[name='edges.value']") : undefined);
}

/** Shows each of an error's parts at its field. Returns false if the form has no field for one of them. */
export function showError({ message, errors = [] }, { focus = false } = {}) {
  const parts = errors.map(({ pointer, detail = message }) => ({ pointer, detail, field: fieldAt(pointer) }));
  if (!parts.length || parts.some(({ field }) => !field)) return false;
  clearError();
  const notes = parts.map(({ pointer, detail, field }, order) => {
    const item = field.matches("textarea") && lines(field.value)[pointer.split("/")[2]];
    const reason = capital(detail.replace(/^['`][\w.]+['`]: /, ""));
    const note = html("span", { id: `error-${order}`, class: "field-error", role: "alert" }, item && `Line ${item.number}: `, prose(reason));
    (field.closest(".check, #drop") ?? field).after(note);
    field.setAttribute("aria-invalid", true);
    field.setAttribute("aria-errormessage", note.id);
    field.closest("details")?.setAttribute("open", "");
    return note;
  });
  if (focus) {
    parts[0].field.focus({ preventScroll: true });
    notes[0].scrollIntoView({ block: "center" });
  }
  return true;
}
