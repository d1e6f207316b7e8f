// Shows a finished job.

import { call, resultPath } from "./api.js";
import { downloadCommand, uploadCommand } from "./curl.js";
import { $, $$, counted, figure, html, problem, put, tableRows, warningItems } from "./dom.js";
import { Explorer } from "./explorer.js";
import { heatMap } from "./heatmap.js";
import { signalPlots } from "./signals.js";
import { againstTruth, evidenceInWords, howItWasFound } from "./words.js";

const MOST_LISTED = 200;
let redrawSignals = () => {};
let signalsWidth = 0;

/** `sent` is what this tab remembers of the request, or null if the job came by a link. */
export function showResult(job, spots, sent, signal) {
  const { result } = job;
  const { hidden } = result;
  const source = [sent?.filename, result.n_samples && counted(result.n_samples, "sample")];
  const { candidates, solve_seconds: seconds } = result.diagnostics;
  const solve = [`${candidates ? "auto chose " : ""}${result.method}`, `${seconds.toFixed(2)}\u00a0s`];
  $("#byline").textContent = [...source, ...solve].filter(Boolean).join(" · ");
  $("#evidence").className = hidden.evidence;
  put($("#evidence"), evidenceInWords(result));
  $("#warnings").hidden = !result.warnings.length;
  put($("#warnings ul"), warningItems(result.warnings));
  put($("#diagnostics"), howItWasFound(result));
  put($("#download-problem"));
  $("#job-link").href = `?job=${job.id}`;
  $("#expiry").textContent = `works until ${new Date(job.expires_at).toLocaleDateString("en", { dateStyle: "long" })}.`;
  showMatrices(result);
  showSignals(hidden, sent?.known);
  new Explorer(job, spots, signal, (cut, part) => {
    showEdges(result, cut.edges, sent?.truth);
    showDownloads(job, sent, cut.query, part);
  });
}

function showSignals(hidden, known) {
  const any = hidden.signals?.[0].length > 0;
  $("#signals").hidden = $("[data-format=signals]").hidden = !any;
  redrawSignals = () => put($("#plots"), any && signalsWidth > 0 && signalPlots(hidden, known, signalsWidth));
  redrawSignals();
}

function showMatrices({ gso, gso_type: type, k, nodes }) {
  $("#matrices").hidden = !gso;
  if (!gso) return;
  const about = type === "adjacency" ? "An entry is an edge's weight." : "An entry is minus an edge's weight.";
  const noK = html("div", {}, html("h3", {}, "K"), html("p", { class: "hint" }, "This model has no K."));
  put(
    $("#matrices .pair"),
    heatMap(`Graph shift operator (${type})`, about, gso, nodes),
    k ? heatMap("K", "The term that stands in for hidden nodes.", k, nodes) : noK,
  );
}

function showEdges({ nodes }, edges, truth) {
  $("#headline").textContent = `${counted(nodes.length, "node")}, ${counted(edges.length, "edge")}`;
  $("#edges-title").textContent = edges.length > MOST_LISTED ? `The strongest ${MOST_LISTED} edges` : "Edges";
  const listed = edges.slice(0, MOST_LISTED);
  const ends = ({ a, b }) => [nodes[a], nodes[b]];
  const cell = (name, value) => (name === "leader" ? nodes[value] : value === true ? "yes" : typeof value === "number" && value.toFixed(2));
  const fields = Object.keys(listed[0] ?? {}).filter((name) => !["source", "target", "a", "b", "weight"].includes(name));
  const columns = [
    ...fields.map((name) => [name[0].toUpperCase() + name.slice(1), (edge) => cell(name, edge[name])]),
    ["Weight", ({ weight }) => figure(weight)],
  ].filter(([, cell]) => listed.some(cell));
  const rows = listed.map((edge) => [...ends(edge), ...columns.map(([, cell]) => cell(edge))]);
  put($("#edges"), tableRows(["Node", "Node", ...columns.map(([title]) => title)], rows));
  $("#truth").hidden = !truth;
  if (truth) put($("#truth"), againstTruth(truth, edges.map(ends)));
}

function showDownloads({ id, result }, sent, cut, part) {
  const { method, engine, params, preprocess, hidden, diagnostics } = result;
  const asked = { resamples: diagnostics.resampling?.refits, hidden_signals: hidden.signals ? true : undefined };
  const commands = [
    uploadCommand(sent?.filename ?? "table.csv", sent?.options ?? { method, engine, params, preprocess, ...asked }),
    Object.keys(cut).length > 0 && downloadCommand(resultPath(id, { format: "csv", ...cut }), "edges.csv"),
  ];
  $("#curl-title").textContent = sent ? "The same request with curl" : "The same settings with curl, on your file";
  $("#curl").textContent = commands.filter(Boolean).join("\n");
  $("#copy").textContent = "Copy";
  for (const button of $$("#downloads button")) {
    const { format } = button.dataset;
    button.onclick = () => download(id, { format, ...cut, ...(format === "svg" && part) });
  }
}

/** Through a blob, because a plain link cannot send the key. */
async function download(id, query) {
  try {
    const reply = await call(resultPath(id, query));
    const href = URL.createObjectURL(await reply.blob());
    const suffix = query.format === "signals" ? "signals.csv" : query.format;
    html("a", { href, download: `graph-${id.slice(0, 8)}.${suffix}` }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
    put($("#download-problem"));
  } catch (error) {
    put($("#download-problem"), problem(error.message));
  }
}

new ResizeObserver(([{ contentRect }]) => {
  if (contentRect.width === signalsWidth) return;
  signalsWidth = contentRect.width;
  requestAnimationFrame(() => redrawSignals());
}).observe($("#plots"));
$("#copy").onclick = async () => {
  getSelection().selectAllChildren($("#curl"));
  // A page on plain HTTP has no clipboard, unless it is on localhost.
  const copied = await navigator.clipboard?.writeText($("#curl").textContent).then(() => true, () => false);
  $("#copy").textContent = copied ? "Copied" : "Selected: press Ctrl+C";
};
