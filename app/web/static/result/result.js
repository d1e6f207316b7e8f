// Shows a finished job.

import { layoutOf, resultOf } from "../api.js";
import { $, counted, put } from "../dom.js";
import { warningItems } from "../form/messages.js";
import { showCauses } from "./causes.js";
import { showChanges } from "./changes.js";
import { widestCut } from "./cut.js";
import { isTuned, showDiagnostics } from "./diagnostics.js";
import { optionsOf, showDownloads } from "./downloads.js";
import { edgeTable } from "./edges.js";
import { Explorer, firstPicture } from "./explorer.js";
import { showGroups } from "./groups.js";
import { heatMap } from "./heatmap.js";
import { signalPlots } from "./signals.js";
import { againstTruth, evidenceInWords, qualityInWords } from "./words.js";

const OPTIONAL_TABLES = ["links", "signals", "loadings", "correlations", "groups", "differences", "changes"];
let redrawSignals = () => {};
let signalsWidth = 0;

/**
 * `sent` is what this browser remembers of the request, if it sent it. `reveal` is called once all is fetched, and
 * `remedy` with the job's options and the fields that a warning would change.
 */
export async function showResult({ id, expires_at: expiry }, sent, signal, { reveal, remedy }) {
  const result = await resultOf(id, signal);
  const picture = firstPicture(result);
  const [spots, widest] = await Promise.all([layoutOf(id, picture, signal), widestCut(id, result, signal)]);
  reveal();
  showSummary(result, sent);
  $("#warnings").hidden = !result.warnings.length;
  const options = sent?.options ?? optionsOf(result);
  put($("#warnings ul"), warningItems(result.warnings, (fields) => remedy(options, fields)));
  showCauses(result);
  showSignals(result.hidden, sent?.known);
  showChanges(result);
  showDiagnostics(result, (setting) => remedy({ ...options, ...setting }, {}));
  showMatrices(result, spots);
  put($("#download-problem"));
  for (const part of OPTIONAL_TABLES) $(`[data-format=${part}]`).hidden = !(result[part] ?? result.hidden[part])?.flat().length;
  $("#expiry").textContent = `works until ${new Date(expiry).toLocaleDateString("en", { dateStyle: "long" })}.`;
  const [listEdges, drawGroups] = [edgeTable(result, widest), showGroups(result, signal)];
  new Explorer({ id, result, widest, picture, spots }, signal, (explorer) => {
    $("#headline").textContent = `${counted(result.nodes.length, "node")}, ${counted(explorer.edges.length, "edge")}`;
    $("#truth").hidden = !sent?.truth;
    if (sent?.truth) put($("#truth"), againstTruth(sent.truth, explorer.edges.map(({ source, target }) => [source, target])));
    listEdges(explorer);
    drawGroups(explorer);
    showDownloads(explorer, sent);
  });
}

function showSummary(result, sent) {
  const { quality, hidden, method, n_samples: samples, diagnostics: { candidates, solve_seconds: seconds } } = result;
  const how = isTuned(result) ? `${method}, tuned` : candidates ? `auto chose ${method}` : method;
  $("#byline").textContent = [sent?.filename, samples && counted(samples, "sample"), how, `${seconds.toFixed(2)}\u00a0s`].filter(Boolean).join(" · ");
  Object.assign($("#quality"), { hidden: !quality, className: `card ${quality?.verdict}` });
  put($("#quality"), quality && qualityInWords(quality));
  $("#evidence").className = hidden.evidence;
  put($("#evidence"), evidenceInWords(result));
}

function showSignals(hidden, known) {
  const any = hidden.signals?.[0].length > 0;
  $("#signals").hidden = !any;
  redrawSignals = () => put($("#plots"), any && signalsWidth > 0 && signalPlots(hidden, known, signalsWidth));
  redrawSignals();
}

function showMatrices({ gso, gso_type: type, k, nodes }, spots) {
  $("#matrices").hidden = !gso;
  if (!gso) return;
  const about = type === "adjacency" ? "An entry is an edge's weight." : "An entry is minus an edge's weight.";
  const labels = spots.slice(0, nodes.length).map(({ label }) => label);
  put(
    $("#matrices .pair"),
    heatMap(`Graph shift operator (${type})`, about, gso, nodes, labels),
    k?.some((row) => row.some(Boolean)) && heatMap("K", "The term that stands in for hidden nodes.", k, nodes, labels),
  );
}

new ResizeObserver(([{ contentRect }]) => {
  if (contentRect.width === signalsWidth) return;
  signalsWidth = contentRect.width;
  requestAnimationFrame(() => redrawSignals());
}).observe($("#plots"));
