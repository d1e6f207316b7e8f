// The chosen file, and how the server read it.

import { call, json, upload } from "../api.js";
import { $, $$, button, counted, hint, html, put } from "../dom.js";
import { changed, fields, offer, readOptions, setAside, writeOptions } from "./fields.js";
import { clearError, problem, showError, warningItems } from "./messages.js";

const MOST_NAMES = 7;
const MOST_GROUP_COLUMNS = 200;
// Past this, the signals are megabytes of the result, so they wait to be asked for.
const MOST_SAMPLES_PLOTTED_UNASKED = 100_000;
const SEPARATORS = { ",": "commas", ";": "semicolons", "|": "bars", tab: "tabs", space: "spaces" };
/** The sections whose settings suit one file only, and bear on how it is read. */
export const OF_THE_FILE = "#file-options, #grouping, #mending, #knowledge";

/** The file, a promise that it has been `read`, and for an example its true graph or a `known` signal. */
export let chosen = null;
let checking = new AbortController();

/** Tells one version of a file from another, also after a reload. */
export const stampOf = ({ name, size, lastModified }) => [name, size, lastModified].join(" ");

export function chooseFile(file, example = null) {
  const last = JSON.parse(sessionStorage.getItem("file"));
  sessionStorage.setItem("file", JSON.stringify({ name: file.name, example: Boolean(example) }));
  chosen = { file, truth: example?.truth, known: example?.known, fresh: last?.name !== file.name };
  markExample(example && file.name);
  const bringBack = last && chosen.fresh && setAside(fields(OF_THE_FILE));
  const reuse = () => {
    bringBack();
    put($("#cleared"));
    checkFile();
  };
  put($("#cleared"), bringBack && [`The settings for ${last.name} were cleared. `, button("Use them here", reuse, { class: "link" })]);
  if (example && chosen.fresh) writeOptions(example.options);
  $("#file-options").hidden = $("#grouping").hidden = $("#run").disabled = false;
  offerSheets([]);
  clearError();
  changed();
  put($("#reading"), html("p", {}, `Reading ${file.name}…`));
  return checkFile({ focus: true });
}

/** The settings as they stand then go with whichever file is chosen next. */
export function forgetFile() {
  checking.abort();
  chosen = null;
  sessionStorage.removeItem("file");
  $("#run").disabled = true;
  markExample(null);
  put($("#reading"));
  changed();
}

function markExample(name) {
  for (const each of $$("[data-example]")) each.setAttribute("aria-pressed", each.dataset.example === name);
  for (const note of $$("[data-about]")) note.hidden = note.dataset.about !== name;
}

export async function chooseExample(name) {
  try {
    const [catalogue, reply] = await Promise.all([json("/examples"), call(`/examples/${name}`)]);
    await chooseFile(new File([await reply.blob()], name, { lastModified: 0 }), catalogue[name]);
  } catch (error) {
    put($("#reading"), problem(error.message));
  }
}

/** A browser does not let a page reopen a file. */
export function recallFile() {
  if (chosen) return;
  const last = JSON.parse(sessionStorage.getItem("file"));
  if (last?.example) chooseExample(last.name);
  else if (last) put($("#reading"), hint(`To learn from ${last.name} again, choose it again. Its settings are kept.`));
  $("#file-options").hidden = $("#grouping").hidden = !last;
}

export function checkFile(how) {
  if (chosen) return (chosen.read = readFile(how));
}

async function readFile(how) {
  checking.abort();
  const { signal } = (checking = new AbortController());
  const title = html("h3", {}, chosen.file.name);
  $("#reading").setAttribute("aria-busy", true);
  try {
    // The others have no bearing on the reading, and a slip in one is shown when it is run.
    const options = readOptions([...fields(OF_THE_FILE), $("#method"), $("#engine")]);
    const reading = await upload("/v1/validate/upload", chosen.file, options, signal);
    for (const section of $$(`#data-card, ${OF_THE_FILE}`)) clearError(section);
    offerWhatItHolds(reading);
    put($("#reading"), title, describe(reading));
  } catch (error) {
    if (signal.aborted) return;
    for (const { pointer, choices } of error.errors ?? []) if (pointer === "/sheet" && choices) offerSheets(choices);
    const atField = showError(error, how);
    put($("#reading"), title, atField ? hint("Not read yet: see the message in red.") : problem(error.message));
    if (!atField && error.status === 422) $("#file-options").open = true;
  }
  $("#reading").setAttribute("aria-busy", false);
}

const offerSheets = (sheets) => offer($("[name=sheet]"), new Option("Find out", ""), sheets.map((sheet) => new Option(sheet)));

function offerWhatItHolds({ kind, nodes, n_samples: samples, source }) {
  offerSheets(source.sheets);
  const columns = (label, names) =>
    names.length > 0 && html("optgroup", { label }, names.slice(0, MOST_GROUP_COLUMNS).map((name) => new Option(name, JSON.stringify([name]))));
  const labels = source.label_columns ?? [];
  const numbers = nodes.filter((name) => !labels.includes(name));
  offer($("[name=group_by]"), new Option("Find out", ""), new Option("No groups", "[]"), columns("Labels", labels), columns("Numbers", numbers));
  // A covariance has no rows to plot or to group.
  $("#grouping").hidden = kind === "covariance";
  for (const field of [...fields("#grouping"), $("[name=hidden_signals]")]) field.disabled = kind === "covariance";
  if (chosen.fresh && samples > MOST_SAMPLES_PLOTTED_UNASKED) $("[name=hidden_signals]").checked = false;
  chosen.fresh = false;
  changed();
}

function describe({ kind, layout, nodes, n_samples: samples, source, warnings }) {
  const size = [counted(nodes.length, "node"), samples && counted(samples, "sample")].filter(Boolean).join(", ");
  const rows = layout === "nodes_by_samples" ? "a node" : "a sample";
  const facts = [
    kind === "covariance" ? "A covariance" : `Signals, ${rows} in each row`,
    source.separator ? `${source.encoding} with ${SEPARATORS[source.separator]}` : source.format,
    source.sheet && `“${source.sheet}”`,
    source.group_by?.length && `groups by ${source.group_by.join(" and ")}`,
    source.decimal === "," && "decimal commas",
    source.header_row && `header\u00a0in\u00a0row\u00a0${source.header_row}`,
  ];
  const rest = nodes.length - MOST_NAMES;
  const names = [...nodes.slice(0, MOST_NAMES), ...(rest > 0 ? [`and ${rest.toLocaleString("en")} more`] : [])];
  const apply = (remedy) => {
    writeOptions(remedy);
    checkFile();
  };
  return [
    html("p", {}, size, html("br"), html("span", { class: "hint" }, facts.filter(Boolean).join(" · "))),
    html("ul", { class: "names", "aria-label": "Nodes" }, names.map((name) => html("li", {}, name))),
    warnings.length > 0 && html("ul", { class: "warnings" }, warningItems(warnings, apply)),
  ];
}
