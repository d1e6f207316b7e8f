// The chosen file, and how the server read it.

import { call, json, upload } from "./api.js";
import { $, $$, counted, html, problem, put, warningItems } from "./dom.js";
import { markField, offerHiddenSignals, readOptions, setFileOptions } from "./form.js";

const MOST_NAMES = 7;
const SEPARATORS = { ",": "commas", ";": "semicolons", "|": "bars", tab: "tabs", space: "spaces" };

/** The file, a promise that it has been `read`, and for an example its true graph or a `known` signal. */
export let chosen = null;
let checking = new AbortController();

export function chooseFile(file, example = null) {
  chosen = { file, truth: example?.truth, known: example?.known };
  const name = example && file.name;
  for (const button of $$("[data-example]")) button.setAttribute("aria-pressed", button.dataset.example === name);
  for (const note of $$("[data-about]")) note.hidden = note.dataset.about !== name;
  setFileOptions(example?.options ?? {});
  $("#file-options").hidden = false;
  $("#run").disabled = false;
  put($("#reading"), html("p", {}, `Reading ${file.name}…`));
  return checkFile();
}

export async function chooseExample(name) {
  try {
    const [catalogue, reply] = await Promise.all([json("/examples"), call(`/examples/${name}`)]);
    await chooseFile(new File([await reply.blob()], name), catalogue[name]);
  } catch (error) {
    put($("#reading"), problem(error.message));
  }
}

export function checkFile() {
  if (chosen) return (chosen.read = readFile());
}

async function readFile() {
  checking.abort();
  const { signal } = (checking = new AbortController());
  const title = html("h3", {}, chosen.file.name);
  $("#reading").setAttribute("aria-busy", true);
  try {
    // These have no bearing on the reading, and a slip in one is shown when it is run.
    const { params, seed, resamples, edges, hidden_signals, ...options } = readOptions();
    const reading = await upload("/v1/validate/upload", chosen.file, options, signal);
    markField(null);
    offerHiddenSignals(reading);
    put($("#reading"), title, describe(reading));
    put($("#sheets"), reading.source.sheets.map((sheet) => new Option(sheet)));
  } catch (error) {
    if (signal.aborted) return;
    put($("#reading"), title, problem(error.message));
    if (!markField(error.pointer) && error.status === 422) $("#file-options").open = true;
  }
  $("#reading").setAttribute("aria-busy", false);
}

function describe({ kind, layout, nodes, n_samples: samples, source, warnings }) {
  const size = [counted(nodes.length, "node"), samples && counted(samples, "sample")].filter(Boolean).join(", ");
  const rows = layout === "nodes_by_samples" ? "a node" : "a sample";
  const facts = [
    kind === "covariance" ? "A covariance" : `Signals, ${rows} in each row`,
    source.separator ? `${source.encoding} with ${SEPARATORS[source.separator]}` : source.format,
    source.sheet && `“${source.sheet}”`,
    source.decimal === "," && "decimal commas",
    source.header_row && `header\u00a0in\u00a0row\u00a0${source.header_row}`,
  ];
  const rest = nodes.length - MOST_NAMES;
  const names = [...nodes.slice(0, MOST_NAMES), ...(rest > 0 ? [`and ${rest.toLocaleString("en")} more`] : [])];
  return [
    html("p", {}, size, html("br"), html("span", { class: "hint" }, facts.filter(Boolean).join(" · "))),
    html("ul", { class: "names", "aria-label": "Nodes" }, names.map((name) => html("li", {}, name))),
    warnings.length > 0 && html("ul", { class: "warnings" }, warningItems(warnings)),
  ];
}
