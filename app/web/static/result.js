// Shows a finished job.

import { call, jobPath } from "./api.js";
import { curlCommand } from "./curl.js";
import { cutAt, rankPairs } from "./cut.js";
import { $, $$, counted, figure, html, problem, put, tableRows, warningItems } from "./dom.js";
import { GraphView, MOST_LINES } from "./graph.js";
import { heatMap } from "./heatmap.js";
import { againstTruth, evidenceInWords, howItWasFound, suspects } from "./words.js";

const MOST_LISTED = 200;
const CROWDED = 60;
const ZOOM_STEP = 1.6;
const graph = new GraphView($("#graph"));

/** `sent` is what this tab remembers of the request, or null if the job came by a link. */
export function showResult(job, points, sent) {
  const { result } = job;
  const { nodes, hidden } = result;
  const suspected = new Set(suspects(result));
  const node = (_, index) =>
    index < nodes.length
      ? { name: nodes[index], suspect: suspected.has(index) }
      : { name: `hidden ${index - nodes.length}`, hidden: true };
  graph.setNodes(points.map(node), points);
  $("#stage-box").classList.toggle("crowded", nodes.length > CROWDED);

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

  put($("#node-names"), nodes.map((name) => new Option(name)));
  $("#find").value = "";
  $("#find").oninput = ({ target: { value } }) => {
    const lowered = nodes.map((name) => name.toLowerCase());
    const index = nodes.includes(value) ? nodes.indexOf(value) : lowered.findIndex((name) => name.includes(value.toLowerCase()));
    graph.pick(value && index >= 0 ? index : null, { center: true });
  };

  const ranked = rankPairs(result);
  const slide = (count) => {
    $("#cut").value = count;
    const moved = count !== result.edges.length;
    const cut = moved ? cutAt(ranked, count) : { threshold: result.threshold, edges: ranked.pairs.slice(0, count) };
    showCut(job, sent, { ...cut, moved });
  };
  $("#cut").max = ranked.pairs.length;
  $("#cut").oninput = ({ target }) => slide(target.valueAsNumber);
  $("#cut-reset").onclick = () => slide(result.edges.length);
  slide(result.edges.length);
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

function showCut({ id, result }, sent, { edges, threshold, moved }) {
  const { nodes, hidden } = result;
  const links = hidden.links.map((link) => ({
    a: nodes.indexOf(link.node),
    b: nodes.length + link.hidden,
    weight: link.weight,
    hidden: true,
  }));
  graph.setLinks([...edges, ...links]);
  $("#headline").textContent = `${counted(nodes.length, "node")}, ${counted(edges.length, "edge")}`;
  $("#cut-value").textContent = `weights above ${figure(threshold)}`;
  $("#cut-reset").disabled = !moved;
  const key = (style, text) => html("span", { class: style }, text);
  put(
    $("#legend"),
    key("edge", edges.length > MOST_LINES ? `The strongest ${counted(MOST_LINES, "edge")}` : "Edge, thicker if stronger"),
    edges.some(({ weight }) => weight < 0) && key("negative", "Negative weight"),
    links.length > 0 && key("hidden-link", "Link to an inferred hidden node"),
    suspects(result).length > 0 && key("suspect", "Likely has a hidden neighbour"),
    nodes.length > CROWDED && html("span", {}, "Zoom in for more names, or pick a node for its neighbours."),
  );

  const ends = ({ a, b }) => [nodes[a], nodes[b]];
  $("#edges-title").textContent = edges.length > MOST_LISTED ? `The strongest ${MOST_LISTED} edges` : "Edges";
  const rows = edges.slice(0, MOST_LISTED).map((edge) => [...ends(edge), figure(edge.weight)]);
  put($("#edges"), tableRows(["Node", "Node", "Weight"], rows));
  $("#truth").hidden = !sent?.truth;
  if (sent?.truth) put($("#truth"), againstTruth(sent.truth, edges.map(ends)));

  const { method, engine, params, preprocess } = result;
  const options = { ...(sent?.options ?? { method, engine, params, preprocess }) };
  if (moved) options.edges = { rule: "threshold", value: threshold };
  $("#curl-title").textContent = sent ? "The same request with curl" : "The same settings with curl, on your file";
  $("#curl").textContent = curlCommand(sent?.filename ?? "table.csv", options);
  $("#copy").textContent = "Copy";
  for (const button of $$("#downloads button")) {
    button.onclick = () => download(id, { format: button.dataset.format, ...(moved && { threshold }) });
  }
}

/** Through a blob, because a plain link cannot send the key. */
async function download(id, query) {
  try {
    const reply = await call(`${jobPath(id)}/result?${new URLSearchParams(query)}`);
    const href = URL.createObjectURL(await reply.blob());
    html("a", { href, download: `graph-${id.slice(0, 8)}.${query.format}` }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
    put($("#download-problem"));
  } catch (error) {
    put($("#download-problem"), problem(error.message));
  }
}

$("#zoom-in").onclick = () => graph.zoomBy(ZOOM_STEP);
$("#zoom-out").onclick = () => graph.zoomBy(1 / ZOOM_STEP);
$("#copy").onclick = async () => {
  getSelection().selectAllChildren($("#curl"));
  // A page on plain HTTP has no clipboard, unless it is on localhost.
  const copied = await navigator.clipboard?.writeText($("#curl").textContent).then(() => true, () => false);
  $("#copy").textContent = copied ? "Copied" : "Selected: press Ctrl+C";
};
